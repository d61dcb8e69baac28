"""Dividing a subject's jobs into the batches that a cluster runs as one job each."""

import math
from dataclasses import dataclass, field
from functools import cache

from belbench.workflow import costs
from belbench.workflow.plan_subject import FINAL, SubjectPlan

# Snakemake names every job of a batch in one command, and Linux refuses commands over 131 kB.
MOST_BYTES, BYTES_BESIDE_THE_PATH = 50_000, 70
MOST_SECONDS = 3600
START_MINUTES, SAFETY, PER_RETRY = 3, 3, 8


@dataclass
class Batch:
    outputs: list[str] = field(default_factory=list)
    bytes: int = 0
    seconds: float = 0


@dataclass
class Batches:
    """The signal stages are in the first batch, and the scores and previews in the last."""

    all: list[Batch] = field(default_factory=lambda: [Batch()])
    number_of: dict[str, int] = field(default_factory=dict)  # by a job's output, from 1

    def add(self, path: str, seconds: float, may_start_batch: bool = True) -> None:
        if path in self.number_of:
            return
        size, last = len(path) + BYTES_BESIDE_THE_PATH, self.all[-1]
        if may_start_batch and (last.bytes + size > MOST_BYTES or last.seconds > MOST_SECONDS):
            self.all.append(last := Batch())
        last.outputs.append(path)
        last.bytes, last.seconds = last.bytes + size, last.seconds + seconds
        self.number_of[path] = len(self.all)


@cache
def batches_of(plan: SubjectPlan) -> Batches:
    batches, size = Batches(), costs.megabytes(plan)
    for stages in plan.stages.values():
        for step, path in stages.items():
            batches.add(path, costs.stage_seconds(step, size), may_start_batch=False)
    for path in plan.drawn_from():
        batches.add(path, costs.SMALL_JOB, may_start_batch=False)
    if any(fold.is_pooled for fold in plan.folds.values()):
        batches.all.append(Batch())  # other subjects' training waits for these stages
    for (pipeline, protocol, _), fold in plan.folds.items():
        for path in (fold.folds, *fold.fitted.values()):
            batches.add(path, costs.SMALL_JOB * (1 + len(plan.others) * fold.is_pooled))
        for name in plan.settings.pipelines[pipeline].classifiers if protocol != FINAL else ():
            seconds = costs.training_seconds(plan, fold, name, size)
            batches.add(f"{fold.folder}/{name}/predictions.nc", seconds)
    return batches


def minutes(seconds: float, attempt: int) -> int:
    """A time limit with room for a slow node. A job that ran out of it gets far more."""
    return (START_MINUTES + math.ceil(SAFETY * seconds / 60)) * PER_RETRY ** (attempt - 1)
