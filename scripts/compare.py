"""Compute one experiment's estimates and paired comparisons."""

from belbench.config.published import Claim
from belbench.data import artefacts
from belbench.data.tables import read_csv, write_csv
from belbench.evaluation.analysis import Analysis
from belbench.workflow.task import Task


def main(task: Task) -> None:
    overlapping = set()
    for path, users in task.context["users"].items():
        if artefacts.load(path).overlap_share.any():
            overlapping |= set(map(tuple, users))
    subjects = zip(
        *(map(read_csv, task.inputs[name]) for name in ("scores", "trials")), strict=True
    )
    pairs = [(tuple(first), tuple(second)) for first, second in task.settings["pairs"]]
    claims = list(map(Claim.model_validate, task.settings["claims"]))
    analysis = Analysis(subjects, task.settings["protocols"], task.settings["groups"], overlapping)
    write_csv(analysis.estimates(), task.outputs["estimates"])
    write_csv(analysis.comparisons(pairs, claims), task.outputs["comparisons"])
    write_csv(analysis.each_subject(), task.outputs["subjects"])
