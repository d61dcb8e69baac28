"""Divide one subject's trials into a protocol's folds."""

from belbench.data.recent import load
from belbench.evaluation.folds import make_folds
from belbench.workflow.task import Task


def main(task: Task) -> None:
    trials = load(task.input("trials"))  # as the folds' jobs are about to
    task.save(make_folds(trials.drop_vars(trials.data_vars), **task.settings))
