"""Fit one step on a fold's training part, and apply it to both parts."""

from belbench.data.trials import own_trials
from belbench.evaluation.fold_files import read_fold
from belbench.steps.chain import run_fitted_step
from belbench.workflow.task import Task


def main(task: Task) -> None:
    fold = read_fold(task.inputs, task.settings["fold"], task.settings["gathering"])
    task.save(own_trials(run_fitted_step(fold.trials, task.rule, task.settings["step"])))
