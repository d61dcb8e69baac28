"""Handing a rule's job to a worker, and keeping its notes and the reason if it fails."""

import json
import logging
import re
import time
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from belbench.config.loading import WORKFLOW_ROOT
from belbench.data.files import write_text
from belbench.errors import BelbenchError
from belbench.workflow import pool
from belbench.workflow.graph import UNREAD, Graph, Job
from belbench.workflow.task import Failure, Task


def _failure_path(job: Job) -> Path:
    """A file, since a job may fail on another machine than the one that reports it."""
    return job.record.with_suffix(".failure")


def _natural(path: str) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(12), path)


class Runner:
    def __init__(self, graph: Graph, logger: logging.Logger) -> None:
        self.graph, self.logger, self._started = graph, logger, time.time()
        self.notes: Counter[str] = Counter()
        self._failures: dict[str, Failure] = {}
        self._training: dict[str, tuple[float, str]] = {}  # since when, and which classifier

    def longest_training(self) -> tuple[float, str]:
        """The seconds that the oldest running training has taken, and its classifier."""
        running = list(self._training.values())
        times = ((time.monotonic() - since, name) for since, name in running)
        return max(times, default=(0, ""))

    def run(
        self, inputs: Any, outputs: Any, params: Any, threads: int, context: dict[str, Any]
    ) -> Failure | None:
        """Run a rule's script in a worker, on the inputs and outputs that it names."""
        job = self.graph.producer(str(outputs[0]))
        named = {k: [v] if isinstance(v, str) else v for k, v in inputs.items() if k not in UNREAD}
        task = Task(
            job.rule,
            {name: list(map(Path, map(str, paths))) for name, paths in named.items()},
            {name: Path(str(path)) for name, path in outputs.items()},
            job.settings,
            job.code,
            job.fingerprint,
            job.versions,
            context,
        )
        task.inputs |= {"files": list(map(Path, job.reads))} if job.reads else {}
        if job.rule == "train":
            self._training[job.log] = (time.monotonic(), job.wildcards["classifier"])
        outcome = pool.run(WORKFLOW_ROOT / params.script, task, job.log, job.record, threads)
        self._training.pop(job.log, None)
        failure, notes = outcome.failure, outcome.notes
        for note in notes:
            self.logger.info(f"Note on {outputs[0]}: {note}")
        self.notes.update(notes)
        if failure:
            with suppress(BelbenchError):  # the disk may be full
                write_text(_failure_path(job), json.dumps(asdict(failure)))
            self._failures[job.outputs[0]] = failure
        return failure

    def failures_of(self, failed: Iterable[Job]) -> list[tuple[Job, Failure]]:
        """A cluster calls all jobs of a batch failed; those that know why speak for the rest."""
        jobs = sorted(failed, key=lambda job: _natural(job.outputs[0]))
        known = dict(self._failures)
        for job in jobs:
            with suppress(OSError):
                if _failure_path(job).stat().st_mtime >= self._started:
                    known[job.outputs[0]] = Failure(**json.loads(_failure_path(job).read_text()))

        def owner(job: Job) -> list[str | None]:
            return [job.wildcards.get(key) for key in ("experiment", "subject", "file")]

        explained = [owner(job) for job in jobs if job.outputs[0] in known]
        unknown = Failure("A job was stopped, as by a cluster's limit of time or memory.")
        return [
            (job, known.get(job.outputs[0], unknown))
            for job in jobs
            if job.outputs[0] in known or owner(job) not in explained
        ]
