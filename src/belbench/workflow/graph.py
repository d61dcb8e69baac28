"""A job, and the collection that the rules look jobs up in."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from belbench.config.loading import WORKFLOW_ROOT
from belbench.workflow.digests import code_of, digest


def slug(name: str) -> str:
    """Return a folder name for any text: itself if it is plain, or else a digest joins it."""
    plain = re.sub(r"[^A-Za-z0-9_-]", "_", name)[:40]
    return plain if plain == name else f"{plain}-{digest(name)[:8]}"


@dataclass
class Job:
    rule: str
    script: Path
    outputs: dict[str, str]
    inputs: dict[str, list[str]]
    # `settings`, the `code` digest, and a `fingerprint` of both and of everything upstream. The
    # fingerprint lets Snakemake see a change even through stages that were deleted after use.
    params: dict[str, Any]
    versions: dict[str, str]
    # What a job needs but its result does not depend on, such as where downloads come from.
    context: dict[str, Any]

    @property
    def key(self) -> str:
        return next(iter(self.outputs.values()))


@dataclass
class Jobs:
    by_output: dict[str, Job] = field(default_factory=dict)

    def add(
        self,
        rule: str,
        outputs: dict[str, str],
        inputs: dict[str, list[str]],
        settings: dict[str, Any],
        *,
        script: str | None = None,
        uses: Sequence[str] = (),
        files: Sequence[Path] = (),
        context: dict[str, Any] | None = None,
    ) -> str:
        """Plan a job and return its first output.

        `uses` names the code that the script loads by name, and `files` other sources it reads.
        """
        path = WORKFLOW_ROOT / "scripts" / f"{script or rule}.py"
        code, versions = code_of((path, *files), tuple(uses))
        upstream = [self._stamp(name) for names in inputs.values() for name in names]
        fingerprint = digest(json.dumps([settings, code, upstream], sort_keys=True))
        params = {"settings": settings, "code": code, "fingerprint": fingerprint}
        job = Job(rule, path, outputs, inputs, params, versions, context or {})
        self.by_output |= dict.fromkeys(outputs.values(), job)
        return job.key

    def _stamp(self, name: str) -> str:
        if name in self.by_output:
            return self.by_output[name].params["fingerprint"]
        # Snakemake only notices a newer file; a restored backup is an older one.
        status = Path(name).stat()
        return f"{name} {status.st_size} {status.st_mtime_ns}"
