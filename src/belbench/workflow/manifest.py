"""`plan.json`: all that the last run's config asks for, whatever its targets were.

A partial run joins the subjects that it has, so some results have two right fingerprints. `partial`
holds both, the whole plan's first, for as long as the config leaves that one as it is.
"""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from belbench.audit.records import read_record
from belbench.data.files import write_text
from belbench.workflow.graph import Graph, Job
from belbench.workflow.missing import LeftOut
from belbench.workflow.plan import Plan


def _read(plan: Plan) -> dict[str, Any]:
    empty: dict[str, Any] = {"fingerprints": {}, "partial": {}, "left_out": []}
    try:
        return empty | json.loads(Path(plan.results, "plan.json").read_text())
    except (OSError, ValueError, TypeError):
        return empty


def write(plan: Plan, graph: Graph) -> None:
    jobs, before = graph.behind(plan.everything()), _read(plan)
    planned = {path: job.fingerprint for job in jobs for path in job.outputs}
    partial = {
        path: pair for path, pair in before["partial"].items() if pair[0] == planned.get(path)
    }
    if plan.left_out:  # then the pass before this one wrote the file
        whole = before["fingerprints"] | {path: pair[0] for path, pair in before["partial"].items()}
        partial = {
            path: [whole.get(path), f] for path, f in planned.items() if whole.get(path) != f
        }
    manifest = {
        "results": plan.results,
        "fingerprints": planned,
        "temporary": [job.outputs[0] for job in jobs if job.rule in plan.temporary_stages],
        "partial": partial,
        "left_out": list(map(asdict, plan.left_out)) or before["left_out"],
    }
    write_text(Path(plan.results, "plan.json"), json.dumps(manifest, indent=0))


def _made_partially(manifest: dict[str, Any], output: str, record: Path) -> bool:
    return read_record(record).get("fingerprint", "") in manifest["partial"].get(output, ())[1:]


def left_out_earlier(plan: Plan) -> list[LeftOut]:
    """Return what the stored scores and report had to do without."""
    manifest, records = _read(plan), Path(plan.results, "provenance")
    joined = {plan.scores: records / "gather_scores.json", plan.index: records / "report.json"}
    is_partial = any(_made_partially(manifest, *pair) for pair in joined.items())
    return list(map(LeftOut.from_dict, manifest["left_out"])) if is_partial else []


def without_partial(plan: Plan, jobs: list[Job]) -> list[Job]:
    """Leave out the jobs whose results differ from the whole plan's only by being partial."""
    manifest = _read(plan)
    return [
        job
        for job in jobs
        if job.fingerprint not in manifest["partial"].get(job.outputs[0], ())[:1]
        or not _made_partially(manifest, job.outputs[0], job.record)
    ]
