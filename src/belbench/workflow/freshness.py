"""Which results are current. The records beside them decide, whatever Snakemake remembers.

Without its metadata, Snakemake only compares times. So it is told in those terms: a job that is
due gets an input that is newer than its results, and a current result is never older than its
inputs.
"""

import json
import os
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from belbench.audit.records import read_record
from belbench.data.checksums import version_of
from belbench.data.files import sha256, write_text
from belbench.errors import BelbenchError
from belbench.workflow.graph import Graph, Job
from belbench.workflow.housekeeping import is_locked
from belbench.workflow.plan import Plan
from belbench.workflow.task import files_in

# Nanoseconds. Some file systems count whole seconds, within which a second write goes unnoticed.
COARSEST_CLOCK, MOMENT = 2 * 10**9, 10**6


class _Checksums:
    """Kept from run to run for files that are untouched. Losing them only costs time."""

    def __init__(self, path: Path) -> None:
        self._path, self._before = path, {}
        self._now: dict[str, list] = {}
        with suppress(OSError, ValueError):
            self._before = dict(json.loads(path.read_text()))

    def of(self, file: str) -> str | None:
        try:
            version = list(version_of(Path(file)))
            known, digest = self._now.get(file) or self._before.get(file) or (None, None)
            digest = digest if known == version else sha256(Path(file))
        except OSError:
            return None
        if time.time_ns() - version[-1] > COARSEST_CLOCK:
            self._now[file] = [version, digest]
        return digest

    def save(self) -> None:
        if self._now != self._before:
            with suppress(OSError, BelbenchError):
                write_text(self._path, json.dumps(self._now))


def _under(path: str, digests: dict[str, str]) -> dict[str, str]:
    """The entry of a file, or those of a folder's files."""
    if path in digests:
        return {path: digests[path]}
    return {name: digest for name, digest in digests.items() if name.startswith(f"{path}/")}


def _timed(output: str) -> Path:
    """What Snakemake takes an output's time from."""
    stamp = Path(output, ".snakemake_timestamp")
    return stamp if stamp.exists() else Path(output)


def marker_of(plan: Plan) -> str:
    """The input that is newer than every result."""
    return f".snakemake/belbench/{plan.settings.name}.changed"


class Freshness:
    def __init__(self, plan: Plan, graph: Graph) -> None:
        self._plan, self._graph = plan, graph
        marker = Path(marker_of(plan))
        self._checksums = _Checksums(marker.with_suffix(".checksums"))
        self._records: dict[str, dict[str, Any]] = {}  # of current jobs, by first output
        self._times: dict[str, int] = {}
        self._may_write = not is_locked(Path(plan.results))  # another run relies on these times
        if self._may_write or not marker.exists():
            # Snakemake overlooks a newer input whose content it knows.
            write_text(marker, f"{time.time_ns()}\n")
        self._now = marker.stat().st_mtime_ns
        # Found before any job runs.
        self.stale = [
            job
            for job in graph.behind(plan.everything())
            if not self._current(job) and any(map(os.path.exists, job.outputs))
        ]
        self._checksums.save()

    def is_due(self, job: Job) -> bool:
        may_be_gone = job.rule in self._plan.temporary_stages
        return not (self._current(job) and (may_be_gone or all(map(os.path.exists, job.outputs))))

    def _current(self, job: Job) -> dict[str, Any]:
        """Return the job's record, if that and all upstream hold for today's config and files."""
        key = job.outputs[0]
        if key not in self._records:
            record = read_record(job.record)
            self._records[key] = record if record and self._holds(job, record) else {}
            self._put_times_in_order(job)
        return self._records[key]

    def _holds(self, job: Job, record: dict[str, Any]) -> bool:
        if record["fingerprint"] != job.fingerprint:
            return False
        for path in job.inputs:
            made = self._current(self._graph.producer(path))
            if not made or _under(path, made["outputs"]) != _under(path, record["inputs"]):
                return False
        for read in map(Path, job.reads):
            found = {file: self._checksums.of(file) for file in map(str, files_in([read]))}
            if found != _under(str(read), record["inputs"]):
                return False
        watched = [(path, record["outputs"]) for path in job.outputs]
        if job.rule == "download" and not job.settings["sha256"]:  # nothing else pins its content
            watched += [(path, record["inputs"]) for path in record["inputs"]]
        return all(
            self._checksums.of(file) == digest
            for path, digests in watched
            if Path(path).exists()
            for file, digest in _under(path, digests).items()
        )

    def _put_times_in_order(self, job: Job) -> None:
        """A copy has its times in any order, and a wrong clock puts them in the future."""
        upstream = (self._graph.producer(path).outputs[0] for path in job.inputs)
        earliest = latest = max((self._times.get(key, 0) for key in upstream), default=0)
        for path in map(_timed, job.outputs):
            with suppress(OSError):  # not made yet, or read-only
                found = path.stat().st_mtime_ns
                wanted = min(max(found, earliest), self._now - MOMENT)
                if wanted != found and self._may_write:
                    os.utime(path, ns=(wanted, wanted))
                latest = max(latest, wanted)
        self._times[job.outputs[0]] = latest
