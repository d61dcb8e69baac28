"""After a failure: running Snakemake again without the subjects that failed.

A rule cannot have optional inputs, so one missing subject holds back all that spans subjects. The
second pass is an ordinary run of a smaller plan, which Snakemake caches like any other.
"""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from belbench.data.files import write_text
from belbench.workflow.graph import Job
from belbench.workflow.invocation import started_in
from belbench.workflow.missing import LeftOut
from belbench.workflow.plan import Plan
from belbench.workflow.task import Failure

HANDOVER = "BELBENCH_HANDOVER"


@dataclass
class Handover:
    """What one pass tells the next."""

    left_out: list[LeftOut] = field(default_factory=list)
    notes: dict[str, int] = field(default_factory=dict)
    logs: list[str] = field(default_factory=list)

    @classmethod
    def receive(cls, name: str) -> "Handover":
        """`name` is the run's, as one workflow may import belbench under several."""
        if Path(os.environ.get(HANDOVER, "")).parent.name != name:
            return cls()
        given = json.loads(Path(os.environ[HANDOVER]).read_text())
        return cls(list(map(LeftOut.from_dict, given["left_out"])), given["notes"], given["logs"])


def left_out_by(plan: Plan, job: Job, failure: Failure) -> Iterator[LeftOut]:
    """Yield what cannot be had without this job; nothing if it spans all experiments."""
    wildcards = SimpleNamespace(**job.wildcards)
    if "dataset" in job.wildcards:
        is_download = job.rule == "download"
        subject = plan.downloads[job.outputs[0]][0] if is_download else job.settings["subject"]
        file = Path(plan.settings.download.folder, wildcards.dataset, job.wildcards.get("file", ""))
        title = plan.settings.datasets[wildcards.dataset].title or wildcards.dataset
        users = [
            each
            for each in plan.everyone
            if each.experiment.dataset == wildcards.dataset and each.subject.name == subject
        ]
        hit = [each for each in users if not is_download or job.outputs[0] in plan.receipts(each)]
        for each in hit:
            # The dataset's name would suggest that the experiments which lack nothing lose it too.
            name = title if len(hit) == len(users) else each.experiment.title or each.name
            yield LeftOut(each.name, subject, name, failure, str(file) * is_download)
    elif "experiment" in job.wildcards:
        if job.wildcards.get("subject") in plan.experiment(wildcards).together:
            return
        # A figure that cannot be drawn is no reason to drop a person's scores.
        is_persons = "subject" in job.wildcards and job.rule != "audit_figures"
        person = plan.subject(wildcards).subject.name if is_persons else None
        yield LeftOut(
            wildcards.experiment, person, plan.experiment(wildcards).about["title"], failure
        )


def is_possible(plan: Plan, left_out: list[LeftOut]) -> bool:
    """Is anything left, and was this run started by a command that can be repeated?"""
    gone = {(entry.experiment, entry.subject) for entry in left_out}
    is_command = "snakemake" in (Path(sys.argv[0]).name, Path(sys.argv[0]).parent.name)
    return is_command and any(
        gone.isdisjoint([(each.name, each.subject.name), (each.name, None)])
        for each in plan.everyone
    )


def run(plan: Plan, handover: Handover, workflow: Any) -> None:
    path = Path(plan.results, ".handover.json").absolute()
    write_text(path, json.dumps(asdict(handover)))
    # What was forced has just been made, and the first pass still holds Snakemake's lock.
    given = [word for word in sys.argv[1:] if word not in ("-F", "--forceall")]
    added = ["--nolock", "--snakefile", workflow.main_snakefile, "--directory", Path.cwd()]
    added += ["--configfile", *files] if (files := workflow.overwrite_configfiles) else []
    end = given.index("--") if "--" in given else len(given)
    command = [sys.executable, "-m", "snakemake", *given[:end], *added, *given[end:]]
    subprocess.run(command, cwd=started_in(workflow), env=os.environ | {HANDOVER: str(path)})
