"""One run from start to end: what it says, and what becomes of failures."""

import logging
import os
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from belbench.config.loading import load_settings
from belbench.config.settings import Settings
from belbench.data.notes import warning
from belbench.errors import BelbenchError
from belbench.workflow import costs, housekeeping, invocation, manifest, pool, second_pass, summary
from belbench.workflow.freshness import Freshness
from belbench.workflow.graph import Graph, Job
from belbench.workflow.missing import explain
from belbench.workflow.moabb_subjects import survey_all
from belbench.workflow.plan import Plan
from belbench.workflow.progress import Progress
from belbench.workflow.runner import Runner
from belbench.workflow.second_pass import Handover
from belbench.workflow.stale import LeftStale, describe
from belbench.workflow.terminal import MOST_JOBS_LISTED, Terminal
from belbench.workflow.worker import INTERRUPTED

DEFAULT_RATE_LIMIT = (100, 1)  # jobs, seconds
_supervisors: dict[tuple[int, str], "Supervisor"] = {}


@contextmanager
def _clear_errors() -> Iterator[None]:
    try:
        yield
    except BelbenchError as error:
        sys.exit(str(error))


@_clear_errors()
def supervise(
    config: Mapping[str, Any], workflow: Any, rules: Any, logger: logging.Logger
) -> "Supervisor":
    """One for each run, although every `use rule` of a module reads the Snakefile again."""
    settings = load_settings(invocation.as_written(config, workflow))
    if (key := (id(workflow), settings.name)) not in _supervisors:
        _supervisors[key] = Supervisor(settings, Graph(rules), workflow, logger)
    if _supervisors[key].plan.settings != settings:
        sys.exit(f"belbench is imported with two configs. Give each a `name` other than {key[1]}.")
    return _supervisors[key]


def _bytes_in(folder: Path) -> int:
    with suppress(OSError):  # a file that was just renamed
        return sum(path.stat().st_size for path in folder.glob("*/*"))
    return 0


class Supervisor:
    def __init__(
        self, settings: Settings, graph: Graph, workflow: Any, logger: logging.Logger
    ) -> None:
        handover = Handover.receive(settings.name)
        if invocation.is_going_to_run(workflow) and not handover.left_out:
            survey_all(settings)
        plan = Plan(settings, handover.left_out)
        if invocation.is_only_reporting():
            plan = Plan(settings, manifest.left_out_earlier(plan))
        self.plan, self.graph, self.workflow = plan, graph, workflow
        self.runner, self._logs = Runner(graph, logger), handover.logs
        self.runner.notes.update(handover.notes)
        self._scheduled: dict[int, Job] = {}  # by Snakemake's number
        self._failed: dict[str, Job] = {}
        self._needed_by: dict[str, list[str]] = {}
        self._progress: Progress | None = None
        self._stale = LeftStale()
        output = workflow.output_settings
        self._is_quiet = "all" in map(str, output.quiet or ())
        # The terminal of a workflow that imports this one stays as Snakemake has it.
        self._is_module = not workflow.modifier.is_main_snakefile()
        is_plain = output.verbose or output.debug_dag or self._is_module
        self._is_plain = is_plain or not workflow.is_main_process
        self._shows_progress = not (self._is_plain or output.quiet)
        self._terminal = Terminal(logger, self._is_plain, output.dryrun)
        if invocation.is_going_to_run(workflow) and not Path(plan.results).exists():
            pool.warm_up(workflow.resource_settings.cores or 1)
        if workflow.is_main_process:  # by the log, since Snakemake calls no hook of a module
            self._terminal.on_start, self._terminal.on_idle = self._start, self._idle
            self._terminal.on_end_of_job = self._end_of_job

    @cached_property
    @_clear_errors()
    def freshness(self) -> Freshness:
        freshness = Freshness(self.plan, self.graph)
        if invocation.is_only_reporting():
            advice = "Run the workflow before you make its report."
            for line in describe(self.plan, freshness.stale, advice):
                sys.exit(line)
        return freshness

    def _drop_the_rate_limit(self) -> None:
        """Snakemake's default limit makes every finished job add a wake-up a second, for good.

        That takes 27% more processor time on the quick run, and no flag turns it off.
        tests/workflow/test_rules.py watches this patch.
        """
        limiter = getattr(self.workflow.scheduler, "job_rate_limiter", None)
        is_default = limiter and (limiter.max_jobs, limiter.timespan) == DEFAULT_RATE_LIMIT
        if is_default and not self.workflow.non_local_exec:
            self.workflow.scheduler.job_rate_limiter = None

    def _find_stale(self, renewed: list[Job]) -> None:
        stale, dag = self.freshness.stale, self.workflow.dag
        self._stale = LeftStale.after(renewed, stale, dag, self.plan, self.graph)

    def _say_stale(self) -> None:
        self._say(self._stale.lines(self.plan), is_urgent=True)

    @_clear_errors()
    def _start(self) -> None:
        dag = self.workflow.dag
        for pending in dag.needrun_jobs():
            if pending.output and (job := self.graph.known(str(pending.output[0]))):
                self._scheduled[dag.jobid(pending)] = job
        jobs = list(self._scheduled.values())
        self._find_stale([] if self.workflow.touch else jobs)
        if self.workflow.dryrun:
            if self._terminal.job_count > MOST_JOBS_LISTED and not self._is_plain:
                self._say(["Add --verbose to list each of these jobs, with its reason."])
            self._say_stale()
            return
        self._drop_the_rate_limit()
        self._lock = housekeeping.prepare(self.plan)
        manifest.write(self.plan, self.graph)
        self._terminal.is_running = True
        if self._is_module:  # which is not told when the run ends
            self._say_stale()
        if jobs and not self.workflow.touch:
            self._say(summary.opening(self.plan, jobs))
            self._show_progress(jobs)

    def _show_progress(self, jobs: list[Job]) -> None:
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
            seconds,
            lambda: max(0, _bytes_in(folder) - before) if fetched else 0,
            self.runner.longest_training,
        )

    def _end_of_job(self, number: int, failed: bool) -> None:
        if not (job := self._scheduled.get(number)):
            return
        key = job.outputs[0]
        self._failed.pop(key, None)  # a second attempt may have succeeded
        self._failed |= {key: job} if failed else {}
        if self._progress:
            self._progress.finish(key, failed)
            waiting = self._needed_by.pop(key, []) if failed else []
            while waiting:
                self._progress.skip(waiting[-1])
                waiting += self._needed_by.pop(waiting.pop(), [])

    @_clear_errors()
    def _idle(self) -> None:
        self._find_stale([])
        if self.workflow.dryrun:
            self._say_stale()
            return
        # The last run may have had another plan, though it left nothing to do for this one.
        if Path(self.plan.results).is_dir():
            manifest.write(self.plan, self.graph)
        self._terminal.is_running = True
        if not (self._stale.wanted or self._is_module):
            which = "the results" + " that were asked for" * bool(self._stale.others)
            self._say([f"Nothing to be done: {which} are up to date."])
        self.close([])

    def close(self, logs: list[str]) -> None:
        """Give the closing summary of a pass in which no job failed."""
        self._stop_progress()
        self._say(summary.notes(self._all_notes()) if not self.workflow.touch else ())
        self._say_stale()
        if self._stale.wanted:
            sys.exit(1)
        if self.workflow.touch:
            self._say(["--touch changed only the times of the results that exist."])
            return
        if self._is_wanted(self.plan.index) and Path(self.plan.index).exists():
            self._say(summary.headlines(self.plan))
        if self.plan.missing:
            self._say(summary.missing(self.plan.missing), is_urgent=True)
        self._say_where(logs)
        partial = "partial " * bool(self.plan.missing)
        if self._is_wanted(self.plan.index):
            self._say([f"The {partial}report is {Path(self.plan.index).resolve()}"])
        elif self._is_wanted(self.plan.scores):
            self._say([f"The {partial}scores are in {Path(self.plan.scores).resolve()}"])

    @_clear_errors()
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
        stale = manifest.without_partial(self.plan, Freshness(self.plan, self.graph).stale)
        self._say(describe(self.plan, stale, "They are from an earlier run."), is_urgent=True)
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
