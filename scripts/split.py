"""Divide one subject's trials into a protocol's folds."""

from belbench.data import artefacts
from belbench.evaluation.folds import make_folds
from belbench.workflow.task import Task


def main(task: Task) -> None:
    with artefacts.open_lazily(task.input("trials")) as trials:
        task.save(make_folds(trials.drop_vars(trials.data_vars).load(), **task.settings))
