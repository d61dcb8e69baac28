"""A fold as its files hold it: the trials, the folds, and each fitted step so far."""

from dataclasses import dataclass
from pathlib import Path

import xarray as xr

from belbench.data import artefacts
from belbench.evaluation.folds import load_fold
from belbench.steps.chain import learnt_by, without_learnt


@dataclass
class LoadedFold:
    trials: xr.Dataset  # after the last fitted step, with `is_test`
    learnt: dict[str, xr.Dataset]  # by fitted step


def read_fold(files: dict[str, list[Path]], number: int) -> LoadedFold:
    """`files` are a rule's inputs."""
    if not files["fitted"]:
        return LoadedFold(load_fold(files["trials"][0], files["folds"], number), {})
    learnt = {}
    for path in files["fitted"][:-1]:
        with artefacts.open_lazily(path) as stage:
            learnt[stage.step] = learnt_by(stage).load()
    last = artefacts.load(files["fitted"][-1])
    return LoadedFold(without_learnt(last), learnt | {last.step: learnt_by(last)})
