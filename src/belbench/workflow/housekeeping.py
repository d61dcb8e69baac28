"""What happens once in a run: before its first job, and after a failure."""

import fcntl
import json
import os
from pathlib import Path

from belbench.audit.records import Records
from belbench.data.files import PARTIAL_PREFIX, remove, write_text
from belbench.errors import BelbenchError
from belbench.workflow import pool
from belbench.workflow.plan import Plan
from belbench.workflow.plan_report import plan_index


def _lock(results: Path) -> None:
    """Unlike Snakemake's lock, this one ends with its process, so a kill needs no `--unlock`."""
    descriptor = os.open(results / ".lock", os.O_CREAT | os.O_WRONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise BelbenchError(
            f"Another run is writing {results}. Wait, or use another `name`."
        ) from None
    except OSError:
        pass  # some network file systems have no locks


def _is_abandoned(partial: Path) -> bool:
    try:
        os.kill(int(partial.name.removeprefix(PARTIAL_PREFIX).partition("-")[0]), 0)
    except ProcessLookupError:
        return True
    except (PermissionError, ValueError):
        pass
    return False


def prepare(plan: Plan) -> None:
    """Lock the results, clear what killed jobs left, and note what this run should make."""
    results = Path(plan.results)
    results.mkdir(parents=True, exist_ok=True)
    _lock(results)
    for folder in (results, Path(plan.reports), Path(plan.settings.download.folder)):
        for partial in filter(_is_abandoned, list(folder.rglob(f"{PARTIAL_PREFIX}*"))):
            remove(partial)
    manifest = {
        "results": plan.results,
        "fingerprints": {
            path: job.params["fingerprint"] for path, job in plan.jobs.by_output.items()
        },
        "temporary": plan.outputs_of(*plan.temporary_rules),
    }
    write_text(results / "plan.json", json.dumps(manifest, indent=0))


def report_what_finished(plan: Plan) -> str | None:
    """After a failure, write the front page for the experiments that are complete and current."""
    current = {record["fingerprint"] for record in Records(Path(plan.results)).current}

    def is_current(path: str) -> bool:
        return Path(path).exists() and plan.jobs.by_output[path].params["fingerprint"] in current

    finished = {
        name: report
        for name, report in plan.pages.items()
        if all(map(is_current, [report.page, *report.audits.values()]))
    }
    if not finished or len(finished) == len(plan.pages):
        return None
    job = plan.jobs.by_output[plan_index(plan.settings, finished, plan.jobs, {})]
    pool.run(job, job.params, f"{plan.results}/logs/report.log", threads=1)
    return job.key
