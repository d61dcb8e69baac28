"""What a script receives, and the record that it leaves behind."""

import json
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from belbench.data.files import sha256, write_text

if TYPE_CHECKING:
    import xarray as xr


@lru_cache(maxsize=4096)
def _digest_of_version(path: Path, *_: int) -> str:
    return sha256(path)


def file_digests(paths: list[Path]) -> dict[str, str]:
    """Return the SHA-256 of each file, and of each file inside a folder."""
    digests = {}
    for path in paths:
        for file in (
            sorted(p for p in path.rglob("[!.]*") if p.is_file()) if path.is_dir() else [path]
        ):
            status = file.stat()
            version = (status.st_ino, status.st_size, status.st_ctime_ns)
            digests[str(file)] = _digest_of_version(file, *version)
    return digests


@dataclass
class Failure:
    message: str
    cause: str = ""  # for a download: a phrase that is the same for all files that failed alike
    remedy: str = ""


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

    def write_record(self, path: Path, seconds: float) -> None:
        record = self.provenance() | {
            "outputs": file_digests(list(self.outputs.values())),
            "fingerprint": self.fingerprint,
            "seconds": seconds,
        }
        write_text(path, json.dumps(record))
