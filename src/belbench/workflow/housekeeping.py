"""What happens once in a run, before its first job."""

import fcntl
import json
import os
from pathlib import Path

import psutil

from belbench.data.files import PARTIAL_PREFIX, remove, write_text
from belbench.errors import BelbenchError
from belbench.workflow.graph import Graph
from belbench.workflow.plan import Plan


def _lock(results: Path) -> int:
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
    return descriptor


def _is_abandoned(partial: Path) -> bool:
    try:
        writer = psutil.Process(int(partial.name.removeprefix(PARTIAL_PREFIX).partition("-")[0]))
        return writer.status() == psutil.STATUS_ZOMBIE  # killed, but not yet collected
    except psutil.NoSuchProcess:
        return True
    except (psutil.AccessDenied, ValueError):
        return False


def prepare(plan: Plan) -> int:
    """Lock the results and clear what killed jobs left. Closing the returned file unlocks them."""
    results = Path(plan.results)
    results.mkdir(parents=True, exist_ok=True)
    lock = _lock(results)
    for folder in (results, Path(plan.reports), Path(plan.settings.download.folder)):
        for partial in filter(_is_abandoned, list(folder.rglob(f"{PARTIAL_PREFIX}*"))):
            remove(partial)
    return lock


def write_manifest(plan: Plan, graph: Graph) -> None:
    """Note all that the config asks for, whatever this run's targets, for `belbench verify`."""
    jobs = graph.behind([plan.index, *plan.final_models()])
    manifest = {
        "results": plan.results,
        "fingerprints": {path: job.fingerprint for job in jobs for path in job.outputs},
        "temporary": [job.outputs[0] for job in jobs if job.rule in plan.temporary_stages],
    }
    write_text(Path(plan.results, "plan.json"), json.dumps(manifest, indent=0))
