"""Fit one step on a fold's training part, and apply it to both parts."""

from belbench.evaluation.folds import load_fold
from belbench.steps.chain import run_fitted_step
from belbench.workflow.task import Task


def main(task: Task) -> None:
    fold = load_fold(task.input(), task.inputs.get("folds", []), task.settings["fold"])
    task.save(run_fitted_step(fold, task.rule, task.settings["step"]))
