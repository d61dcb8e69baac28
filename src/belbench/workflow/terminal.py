"""Listening to Snakemake's log, and keeping all but what matters off the terminal."""

import logging
from collections import Counter
from collections.abc import Callable
from typing import Any

from snakemake_interface_logger_plugins.common import LogEvent

IDLE = "Nothing to be done"
STOPPING = ("Terminating processes on user request", "Will exit after finishing")
ROUTINE = ("Building DAG", "Using shell", "Group jobs: inactive", "host:", IDLE, "SLURM run ID")
ROUTINE_EVENTS = (LogEvent.WORKFLOW_STARTED, LogEvent.RESOURCES_INFO)
# The closing summary says these in its own words.
SUMMARISED = ("Could not make ", "Exiting because a job", "At least one job did not complete")
NO_METADATA = "cannot be used to trigger re-runs"  # untrue here, as the records do that
MOST_JOBS_LISTED = 50


class Terminal(logging.Handler):
    """The log file still gets everything, and with `--verbose` so does the terminal."""

    def __init__(self, logger: logging.Logger, is_verbose: bool, is_dry: bool) -> None:
        super().__init__()
        self.on_idle: Callable[[], None] = lambda: None
        self.on_start: Callable[[], None] = lambda: None
        self.on_end_of_job: Callable[[int, bool], None] = lambda *_: None
        self.is_running = self.is_over = self.was_stopped = False
        self.others: Counter[str] = Counter()  # Snakemake's own warnings and errors
        self._is_dry, self.job_count, self._tables = is_dry, 0, 0
        for handler in () if is_verbose else logger.handlers:
            if isinstance(handler, logging.StreamHandler) and not hasattr(handler, "baseFilename"):
                handler.addFilter(self._is_shown)
        logger.addHandler(self)

    def _is_shown(self, record: Any) -> bool:
        event, text = getattr(record, "event", None), str(record.msg)
        if self.is_over:  # too late for the summary
            return record.levelno >= logging.ERROR and not any(part in text for part in SUMMARISED)
        if self.is_running or event in ROUTINE_EVENTS:
            return False
        if self._is_dry:
            is_listed = self.job_count <= MOST_JOBS_LISTED and NO_METADATA not in text
            return is_listed or record.levelno >= logging.WARNING
        return event != LogEvent.RUN_INFO and not text.startswith(ROUTINE)

    def emit(self, record: Any) -> None:
        event, text = getattr(record, "event", None), str(record.msg)
        if event == LogEvent.RUN_INFO and hasattr(record, "stats"):
            self.job_count = record.stats.get("total", 0)
            self._tables += 1
            if self._tables == 1:
                self.on_start()
        elif event == LogEvent.JOB_FINISHED:
            self.on_end_of_job(record.job_id, False)
        elif event == LogEvent.JOB_ERROR:
            self.on_end_of_job(record.jobid, True)
        elif text.startswith(IDLE):
            self.on_idle()
        elif text.startswith(STOPPING):
            self.was_stopped = True
        elif self.is_running and record.levelno >= logging.WARNING:
            is_told = event == LogEvent.GROUP_ERROR or any(part in text for part in SUMMARISED)
            self.others.update([] if is_told else [text])
