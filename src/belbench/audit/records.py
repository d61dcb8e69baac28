"""The records that jobs leave in `results/<name>/provenance`."""

import json
from pathlib import Path
from typing import Any

from belbench.errors import BelbenchError

RECORD_KEYS = {"step", "parameters", "inputs", "outputs", "fingerprint"}


def read_record(path: Path) -> dict[str, Any]:
    """Return a job's record; nothing if it is gone or damaged."""
    try:
        record = json.loads(path.read_text())
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) and record.keys() >= RECORD_KEYS else {}


class Records:
    """Paths are as the workflow wrote them, from its working folder; `locate` finds them today."""

    def __init__(self, results: Path) -> None:
        self.results = results.resolve()
        try:
            self.plan = json.loads((results / "plan.json").read_text())
            self.fingerprints: dict[str, str] = self.plan["fingerprints"]
        except (OSError, ValueError, KeyError):
            raise BelbenchError(
                f"{results}: has no readable plan.json. Give a folder such as results/quick."
            ) from None
        self.by_output: dict[str, dict[str, Any]] = {}
        self.current: list[dict[str, Any]] = []  # of the jobs that the last run's config asks for
        self.damaged: list[Path] = []
        for path in sorted((results / "provenance").rglob("*.json")):
            self._read(path)

    def _read(self, path: Path) -> None:
        if not (record := read_record(path)):
            self.damaged.append(path)
            return
        self.by_output |= dict.fromkeys(record["outputs"], record)
        if self.planned_fingerprint(record):
            self.current.append(record)

    def _planned_output(self, record: dict[str, Any]) -> str:
        first = Path(next(iter(record["outputs"])))
        names = map(str, [first, *first.parents[:2]])  # the job's output may be a folder
        return next((name for name in names if name in self.fingerprints), "")

    def planned_fingerprint(self, record: dict[str, Any]) -> str | None:
        """A result that a partial run of the same config made is as planned, too."""
        output = self._planned_output(record)
        if record["fingerprint"] in self.plan.get("partial", {}).get(output, ()):
            return record["fingerprint"]
        return self.fingerprints.get(output)

    def is_inside(self, name: str) -> bool:
        return Path(name).is_relative_to(self.plan["results"])

    def locate(self, name: str) -> Path:
        if self.is_inside(name):
            return self.results / Path(name).relative_to(self.plan["results"])
        return self.results.parent.parent / name


def results_folder_of(path: Path) -> Path | None:
    """Find the results folder that a result or a report file belongs to."""
    for parent in path.resolve().parents:
        for candidate in (parent, parent.parent.parent / "results" / parent.name):
            if (candidate / "plan.json").is_file():
                return candidate
    return None
