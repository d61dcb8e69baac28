"""Compute one experiment's estimates, paired comparisons and controls."""

from collections.abc import Iterator

import pandas as pd

from belbench.config.published import Claim
from belbench.data import artefacts
from belbench.data.tables import read_csv, write_csv
from belbench.evaluation.analysis import Analysis
from belbench.evaluation.controls import Controls
from belbench.workflow.task import Task


def main(task: Task) -> None:
    overlapping = set()
    for path, users in task.context["users"].items():
        if artefacts.load(path).overlap_share.any():
            overlapping |= set(map(tuple, users))
    controls, of_controls = (
        Controls(task.settings["controls"], task.settings["beside_controls"]),
        [],
    )

    def subjects() -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
        """Controls are no rivals, so they stay out of the classifiers' tables and corrections."""
        for paths in zip(task.inputs["scores"], task.inputs["trials"], strict=True):
            scores, trials = map(read_csv, paths)
            controls.add(trials)
            is_control = trials.pipeline.isin(task.settings["controls"])
            of_controls.extend([(scores, trials[is_control])] * bool(is_control.any()))
            yield scores, trials[~is_control]

    pairs = [(tuple(first), tuple(second)) for first, second in task.settings["pairs"]]
    claims = list(map(Claim.model_validate, task.settings["claims"]))
    protocols = task.settings["protocols"]
    analysis = Analysis(subjects(), protocols, task.settings["groups"], overlapping)
    estimates = Analysis(of_controls, protocols, {}, overlapping).estimates()
    write_csv(controls.table(estimates), task.outputs["controls"])
    write_csv(analysis.estimates(), task.outputs["estimates"])
    write_csv(analysis.comparisons(pairs, claims), task.outputs["comparisons"])
    write_csv(analysis.each_subject(), task.outputs["subjects"])
