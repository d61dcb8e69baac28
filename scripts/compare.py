"""Compute one experiment's estimates and paired comparisons."""

from belbench.data import artefacts
from belbench.data.tables import read_csv, write_csv
from belbench.evaluation.statistics import analyse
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
    tables = analyse(
        subjects, task.settings["protocols"], task.settings["groups"], pairs, overlapping
    )
    for table, path in zip(tables, task.outputs.values(), strict=True):
        write_csv(table, path)
