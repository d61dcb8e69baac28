"""What a script receives, and the record that it leaves behind."""

import json
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from belbench.data.checksums import checksum
from belbench.data.files import write_text

if TYPE_CHECKING:
    import xarray as xr


def files_in(paths: list[Path]) -> Iterator[Path]:
    for path in paths:
        yield from (
            sorted(p for p in path.rglob("[!.]*") if p.is_file()) if path.is_dir() else [path]
        )


def file_digests(paths: list[Path]) -> dict[str, str]:
    """Return the SHA-256 of each file, and of each file inside a folder."""
    return {str(file): checksum(file) for file in files_in(paths)}


@dataclass
class Failure:
    message: str
    cause: str = ""  # for a download: a phrase that is the same for all files that failed alike
    remedy: str = ""


@dataclass
class Outcome:
    failure: Failure | None = None
    notes: list[str] = field(default_factory=list)


@dataclass
class Task:
    rule: str
    inputs: dict[str, list[Path]]
    outputs: dict[str, Path]
    settings: dict[str, Any]
    code: str
    fingerprint: str
    versions: dict[str, str]
    context: dict[str, Any]  # what the result does not depend on, such as where downloads lie
    warnings: list[str] = field(default_factory=list)  # shown on the terminal

    def input(self, name: str) -> Path:
        return self.inputs[name][0]

    def provenance(self) -> dict[str, Any]:
        return {
            "step": self.rule,
            "parameters": self.settings,
            "inputs": file_digests([path for paths in self.inputs.values() for path in paths]),
            "code_digest": self.code,
            "versions": self.versions,
        }

    def save(self, data: "xr.Dataset") -> None:
        """Write the first output, with its provenance."""
        from belbench.data import artefacts

        artefacts.save(data, next(iter(self.outputs.values())), **self.provenance())

    def write_record(self, path: Path, started: float) -> None:
        outputs = file_digests(list(self.outputs.values()))
        record = self.provenance() | {"outputs": outputs, "fingerprint": self.fingerprint}
        record["seconds"] = time.perf_counter() - started
        write_text(path, json.dumps(record))
