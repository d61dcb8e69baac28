"""One run from start to end: what it says, and what becomes of failures."""

import logging
import os
import sys
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from snakemake.settings.enums import Quietness

from belbench.data._notes import warning
from belbench.workflow import costs, housekeeping, pool, second_pass, summary
from belbench.workflow.graph import Graph, Job
from belbench.workflow.missing import explain
from belbench.workflow.plan import Plan
from belbench.workflow.progress import Progress
from belbench.workflow.runner import Runner
from belbench.workflow.second_pass import Handover
from belbench.workflow.terminal import Terminal
from belbench.workflow.worker import INTERRUPTED

DEFAULT_RATE_LIMIT = (100, 1)  # jobs, seconds


def _bytes_in(folder: Path) -> int:
    with suppress(OSError):  # a file that was just renamed
        return sum(path.stat().st_size for path in folder.glob("*/*"))
    return 0


class Supervisor:
    def __init__(
        self, plan: Plan, graph: Graph, handover: Handover, workflow: Any, logger: logging.Logger
    ) -> None:
        self.plan, self.graph, self.workflow, self.logger = plan, graph, workflow, logger
        self.runner, self._logs = Runner(graph, logger), handover.logs
        self.runner.notes.update(handover.notes)
        self._failed: dict[str, Job] = {}
        self._needed_by: dict[str, list[str]] = {}
        self._progress: Progress | None = None
        output = workflow.output_settings
        self._is_quiet = "all" in map(str, output.quiet or ())
        is_plain = output.verbose or output.debug_dag or not workflow.is_main_process
        self._shows_progress = not (is_plain or output.quiet)
        self._terminal = Terminal(logger, is_plain, output.dryrun)
        if not is_plain:
            self._terminal.on_long_dry_run = self._stop_at_the_counts
        is_cold = not (output.dryrun or Path(plan.results).exists())
        if is_cold and workflow.is_main_process:
            pool.warm_up(workflow.resource_settings.cores or 1)
        if workflow.is_main_process:
            self._terminal.on_idle, self._terminal.on_end_of_job = self._idle, self._end_of_job

    def _stop_at_the_counts(self) -> None:
        """Jobs that are not listed need not be walked through, which `--quiet` skips."""
        self.workflow.output_settings.quiet = {Quietness.RULES, Quietness.PROGRESS}
        self._say(
            ["That is a dry run's count of jobs. Add --verbose to list each, with its reason."]
        )

    def _drop_the_rate_limit(self) -> None:
        """Snakemake's default limit makes every finished job add a wake-up a second, for good.

        No flag turns it off. tests/workflow/test_rules.py watches this patch.
        """
        limiter = getattr(self.workflow.scheduler, "job_rate_limiter", None)
        is_default = limiter and (limiter.max_jobs, limiter.timespan) == DEFAULT_RATE_LIMIT
        if is_default and not self.workflow.non_local_exec:
            self.workflow.scheduler.job_rate_limiter = None

    def start(self) -> None:
        self._drop_the_rate_limit()
        self._lock = housekeeping.prepare(self.plan)
        housekeeping.write_manifest(self.plan, self.graph)
        self._terminal.is_running = True
        pending = [job for job in self.workflow.dag.needrun_jobs() if job.output]
        jobs = [self.graph.producer(str(job.output[0])) for job in pending]
        self._say(summary.opening(self.plan, jobs))
        if not self._shows_progress:
            return
        estimate, seconds = costs.Costs(self.plan), {}
        for job in jobs:
            seconds[job.outputs[0]] = estimate.seconds(job.rule, SimpleNamespace(**job.wildcards))
            for path in job.inputs:
                needed = self.graph.producer(path).outputs[0]
                self._needed_by.setdefault(needed, []).append(job.outputs[0])
        fetched = [] if self.plan.settings.offline else summary.files_to_fetch(self.plan, jobs)
        for source in fetched:
            receipt = self.plan.receipt(source["dataset"], source["name"])
            seconds[receipt] = costs.stage_seconds("download", (source["bytes"] or 3e6) / 1e6)
        folder = Path(self.plan.settings.download.folder).expanduser()
        before = _bytes_in(folder)
        self._progress = Progress(
            seconds, lambda: max(0, _bytes_in(folder) - before) if fetched else 0
        )

    def _end_of_job(self, rule: str, wildcards: dict[str, str], failed: bool) -> None:
        if not self.graph.makes_files(rule):
            return
        job = self.graph.job(rule, wildcards)
        key = job.outputs[0]
        self._failed.pop(key, None)  # a second attempt may have succeeded
        self._failed |= {key: job} if failed else {}
        if self._progress:
            self._progress.finish(key, failed)
            waiting = self._needed_by.pop(key, []) if failed else []
            while waiting:
                self._progress.skip(waiting[-1])
                waiting += self._needed_by.pop(waiting.pop(), [])

    def _idle(self) -> None:
        # The last run may have had another plan, though it left nothing to do for this one.
        if Path(self.plan.results).is_dir():
            housekeeping.write_manifest(self.plan, self.graph)
        self._terminal.is_running = True
        self._say(["Nothing to be done: the results are up to date."])
        self.close([])

    def close(self, logs: list[str]) -> None:
        """Give the closing summary of a pass in which no job failed."""
        self._stop_progress()
        self._say(summary.notes(self._all_notes()))
        if self._is_wanted(self.plan.index):
            self._say(summary.headlines(self.plan))
        if self.plan.missing:
            self._say(summary.missing(self.plan.missing), is_urgent=True)
        self._say_where(logs)
        partial = "partial " * bool(self.plan.missing)
        if self._is_wanted(self.plan.index):
            self._say([f"The {partial}report is {Path(self.plan.index).resolve()}"])
        elif self._is_wanted(self.plan.scores):
            self._say([f"The {partial}scores are in {Path(self.plan.scores).resolve()}"])

    def fail(self, logs: list[str]) -> None:
        self._stop_progress()
        failures = self.runner.failures_of(self._failed.values())
        if self._terminal.was_stopped or any(f.message == INTERRUPTED for _, f in failures):
            self._say(["Stopped. The same command continues from here."], is_urgent=True)
            return
        lost = [list(second_pass.left_out_by(self.plan, *pair)) for pair in failures]
        left_out = self.plan.left_out + [entry for entries in lost for entry in entries]
        is_joined = self._is_wanted(self.plan.scores) or any(
            self._is_wanted(plan.table("estimates")) for plan in self.plan.experiments.values()
        )
        if lost and all(lost) and is_joined and second_pass.is_possible(self.plan, left_out):
            os.close(self._lock)
            handover = Handover(left_out, dict(self._all_notes()), self._logs + logs)
            second_pass.run(self.plan, handover, self.workflow)
            return
        self._say(summary.notes(self._all_notes()), is_urgent=True)
        for (job, failure), entries in zip(failures, lost, strict=True):
            self._say([f"Could not make {job.outputs[0]}: {failure.message}"] * (not entries), True)
        if left_out:
            self._say(summary.missing(explain(left_out)), is_urgent=True)
        self._say_where(logs)
        needs_data = any(entry.file for entry in left_out)
        advice = " `make demo` or `belbench run --demo` needs no data." * needs_data
        report = ", and made no report" * self._is_wanted(self.plan.index)
        self._say([f"The run did not finish{report}.{advice}"], is_urgent=True)

    def _is_wanted(self, path: str) -> bool:
        return any(
            path in job.output for job in self.workflow.dag.jobs if not job.wildcards.get("subject")
        )

    def _all_notes(self) -> Counter[str]:
        return self.runner.notes + Counter(
            {warning(k): n for k, n in self._terminal.others.items()}
        )

    def _stop_progress(self) -> None:
        self._terminal.is_over = True
        if self._progress:
            self._progress.close()

    def _say_where(self, logs: list[str]) -> None:
        if names := " and ".join(map(os.path.relpath, self._logs + logs)):
            self._say([f"The full log is {names}; --verbose shows it as it runs."])

    def _say(self, lines: Iterable[str], is_urgent: bool = False) -> None:
        for line in lines if is_urgent or not self._is_quiet else ():
            print(line, file=sys.stderr, flush=True)
