"""The whole ERD chain on simulated sessions like the paper's: 1000 Hz and 40 s each."""

from dataclasses import replace

import numpy as np
import pytest

from belbench.config.loading import load_settings
from belbench.evaluation.folds import make_folds, select_fold
from belbench.evaluation.metrics import auc
from belbench.evaluation.training import train_on_fold
from belbench.sources.conversion import to_recording
from belbench.sources.simulation.rhythms import movement_run
from belbench.steps.chain import run_signal_step


def detector_auc(depth, seed):
    settings, random = load_settings(), np.random.default_rng(seed)
    runs = [movement_run(random, ["C3"], 1000, 40, depth) for _ in range(4)]
    # The paper has one hand, so every movement is the right fist's or is left out.
    runs = [replace(run, name=str(number)) for number, run in enumerate(runs)]
    data = to_recording(runs, {"T0": "rest", "T2": "moving"}, ["rest", "moving"])
    for name, step in settings.pipelines["erd"].steps.items():
        data = run_signal_step(data, name, step.model_dump())
    folds, aucs = make_folds(data, "run", 4), []
    for fold in range(1, 5):
        _, result = train_on_fold(select_fold(data, folds, fold), settings.training("erd", "anfis"))
        test = result.isel(epoch=result.is_test)
        aucs.append(auc(test.label.values, test.score.values))
    return np.mean(aucs)


@pytest.mark.parametrize(("depth", "low", "high"), [(0.8, 0.9, 1), (0.2, 0.5, 0.7), (0, 0.4, 0.6)])
def test_anfis_finds_a_planted_erd_and_nothing_without_one(depth, low, high):
    assert low < np.mean([detector_auc(depth, seed) for seed in range(8)]) <= high
