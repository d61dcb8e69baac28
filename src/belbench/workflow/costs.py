"""Roughly how long jobs take on one core, for the progress bar and a cluster's time limits."""

import math
from pathlib import Path
from typing import Any

from belbench.config.estimators import NETWORKS, import_paths
from belbench.workflow.plan import Plan
from belbench.workflow.plan_subject import Fold, SubjectPlan

SMALL_JOB = 0.1  # seconds, like all of these
BY_RULE = {"simulate": 3, "score": 1, "preview": 0.4, "audit_figures": 1, "compare": 2}
BY_RULE |= {"figures": 5, "report": 3, "band_power": 0.7}
PER_MEGABYTE = {"download": 0.2, "convert": 0.02, "reference": 0.005, "filter": 0.01}
# One fit of a classifier, for a subject with up to `USUAL_MEGABYTES` of files.
FIT_OF_A_NETWORK = 60
FIT_ON_ROWS, FIT_ON_EPOCHS, USUAL_MEGABYTES = 0.05, 0.4, 10


def megabytes(plan: SubjectPlan) -> float:
    known = sum(source["bytes"] or 3e6 for source in plan.subject.downloads)
    paths = filter(Path.is_file, map(Path, plan.subject.paths))
    return (known + sum(path.stat().st_size for path in paths)) / 1e6


def training_seconds(plan: SubjectPlan, fold: Fold, classifier: str, size: float) -> float:
    entry = plan.settings.classifiers[classifier]
    fits = 1 + bool(entry.grid) * entry.grid_folds * math.prod(map(len, entry.grid.values()))
    if entry.minutes:
        return fits * 60 * entry.minutes
    paths = import_paths(entry.training())
    is_network = any(path.startswith((NETWORKS, "braindecode.", "skorch.")) for path in paths)
    one = FIT_OF_A_NETWORK if is_network else FIT_ON_EPOCHS if entry.takes_epochs else FIT_ON_ROWS
    # Larger files mostly have a higher rate or more channels than are used, not more trials.
    growth = math.sqrt(max(1, size / USUAL_MEGABYTES))
    growth *= 1 + 2 * len(plan.others) * fold.is_pooled
    return SMALL_JOB + fits * growth * one


def stage_seconds(rule: str, size: float) -> float:
    return BY_RULE.get(rule, SMALL_JOB) + PER_MEGABYTE.get(rule, 0) * size


class Costs:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._sizes = {
            subject.folder: megabytes(subject)
            for experiment in plan.experiments.values()
            for subject in (experiment.subjects | experiment.together).values()
        }

    def seconds(self, rule: str, wildcards: Any) -> float:
        if not (hasattr(wildcards, "experiment") and hasattr(wildcards, "subject")):
            return stage_seconds(rule, 0)
        subject = self._plan.subject(wildcards)
        if rule == "train":
            return training_seconds(
                subject,
                self._plan.fold(wildcards),
                wildcards.classifier,
                self._sizes[subject.folder],
            )
        return stage_seconds(rule, self._sizes[subject.folder])
