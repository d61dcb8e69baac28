"""Measure one control for another pipeline's trials."""

import numpy as np

from belbench.data import artefacts, recent
from belbench.steps import control
from belbench.workflow.task import Task


def main(task: Task) -> None:
    trials = recent.load(task.input("trials"))
    # Of many thousands of sliding windows, the folds use few.
    if used := [artefacts.load(path).epoch.values for path in task.inputs["folds"]]:
        trials = trials.sel(epoch=np.unique(np.concatenate(used)))
    with artefacts.open_lazily(task.input("recording")) as recording:
        task.save(control.apply(recording, trials, **task.settings))
