"""Nothing that is fitted or chosen may see a fold's test part."""

import joblib
import numpy as np
import pytest
import xarray as xr
from support import flash_run, recording_of, signal_steps

from belbench.config.loading import load_settings
from belbench.data.run import Run, make_events
from belbench.data.trials import payload, with_payload
from belbench.errors import BelbenchError
from belbench.evaluation.folds import TEST, TRAIN, make_folds, select_fold
from belbench.evaluation.metrics import auc
from belbench.evaluation.training import train_on_fold
from belbench.steps import window
from belbench.steps.chain import learnt_by, run_fitted_step

SETTINGS = load_settings({"classifiers": {"xdawn_ts_svm": {"grid": {"svc__C": [0.1, 1]}}}})
# The others differ from one of these only in their channels.
SAME_STEPS = ("paper8", "paper16", "paper32", "_motor", "_occipital", "_central")
PIPELINES = [
    name
    for name in SETTINGS.pipelines
    if not (name.endswith(SAME_STEPS) or name.startswith(("control", "eegnet")))
]


def first_fold(pipeline, selections=2):
    runs = [flash_run(seed, str(seed), selections=selections) for seed in (1, 2)]
    for run in runs if SETTINGS.pipelines[pipeline].study != "p300" else ():
        run.events = run.events[::4].assign(
            duration=1.0, marker=np.resize(["target", "nontarget"], len(run.events[::4]))
        )
        if SETTINGS.pipelines[pipeline].study in ("erd", "general"):  # trials of several seconds
            run.signal = np.hstack([flash_run(k, selections=8).signal for k in run.events.code[:2]])
            run.events = make_events(2 + 4.5 * np.arange(24), run.events.marker[:24], 4.5)
    trials = signal_steps(recording_of(*runs), pipeline)
    trials.attrs |= {"classes": ["rest", "13"]} if "ssvep" in pipeline else {}
    return select_fold(
        trials, make_folds(trials, "session", 2, train_windows=100, test_windows=60), 1
    )


def fit_everything(fold, pipeline):
    learnt = []
    for name, step in SETTINGS.pipelines[pipeline].steps.items():
        if step.fitted:
            fold = run_fitted_step(fold, name, step.model_dump())
            learnt.append(learnt_by(fold))
    names = SETTINGS.pipelines[pipeline].classifiers
    return learnt, [train_on_fold(fold, SETTINGS.training(pipeline, name)) for name in names]


@pytest.mark.parametrize("pipeline", PIPELINES)
def test_changing_the_test_part_changes_nothing_that_was_fitted(pipeline):
    fold = first_fold(pipeline)
    changed = with_payload(fold, payload(fold).where(~fold.is_test, 3 - 2 * payload(fold)))
    changed = changed.assign_coords(
        label=("epoch", np.where(fold.is_test, 1 - fold.label, fold.label))
    )
    (learnt, trained), (learnt_again, trained_again) = (
        fit_everything(f, pipeline) for f in (fold, changed)
    )
    for one, other in zip(learnt, learnt_again, strict=True):
        xr.testing.assert_equal(one, other)
    assert [joblib.hash(model) for model, _ in trained] == [
        joblib.hash(m) for m, _ in trained_again
    ]
    assert not trained[0][1].score.equals(trained_again[0][1].score)  # the change did arrive


@pytest.mark.parametrize("pipeline", ["paper", "recommended", "whitened"])
def test_shuffled_labels_give_chance(pipeline):
    fold, aucs = first_fold(pipeline, selections=8), []
    for seed in range(4):
        labels = np.random.default_rng(seed).permutation(fold.label.values)
        _, trained = fit_everything(fold.assign_coords(label=("epoch", labels)), pipeline)
        is_test = fold.is_test.values
        aucs.append([auc(labels[is_test], result.score.values[is_test]) for _, result in trained])
    assert np.abs(np.mean(aucs, axis=0) - 0.5).max() < 0.06


@pytest.mark.parametrize("pipeline", PIPELINES)
def test_flat_and_repeated_channels_give_finite_scores(pipeline, monkeypatch):
    def faulty(*arguments, make=flash_run, **options):
        run = make(*arguments, **options)
        run.signal[0], run.signal[1] = 0, run.signal[2]
        return run

    monkeypatch.setitem(globals(), "flash_run", faulty)
    for _, result in fit_everything(first_fold(pipeline), pipeline)[1]:
        assert np.isfinite(result.score).all()


def test_online_learning_answers_before_it_sees_the_label():
    fold = run_fitted_step(first_fold("whitened", selections=3), "whiten", {})
    settings, flipped = SETTINGS.training("whitened", "dcbel_online"), fold.label.values.copy()
    flipped[40] = 1 - flipped[40]
    scores = [
        train_on_fold(f, settings)[1].score.values
        for f in (fold, fold.assign_coords(label=("epoch", flipped)))
    ]
    assert fold.is_test[40]
    next_block = np.flatnonzero(fold.block.values != fold.block.values[40])[0]
    assert np.flatnonzero(scores[0] != scores[1])[0] == next_block


def test_online_learning_gains_nothing_from_the_order_of_flashes():
    """On noise. With inputs in [0, 1], each label shifts all later scores."""
    fold, aucs = first_fold("paper", selections=10), []
    settings = SETTINGS.training("whitened", "dcbel_online")
    settings["parameters"] = {"input_range": "unit", "relative_rate": 0.5}
    for seed in range(6):
        noise = np.random.default_rng(seed).normal(size=fold.signal.shape)
        result = train_on_fold(with_payload(fold, fold.signal.copy(data=noise)), settings)[1]
        aucs.append(auc(*(result[name].values[fold.is_test] for name in ("label", "score"))))
    assert np.mean(aucs) == pytest.approx(0.5, abs=0.03)


def samples_of(windows, folds, fold, part):
    chosen = windows.sel(epoch=folds.epoch[folds["part"].sel(fold=fold) == part].values)
    return set((chosen.first_sample.values[:, None] + np.arange(100)).ravel())


@pytest.mark.parametrize("seed", range(4))
def test_under_by_block_no_training_window_shares_a_sample_with_a_test_window(seed):
    durations = np.random.default_rng(seed).uniform(1, 5, 24)
    markers = np.resize(["target", "nontarget"], 24)
    run = Run(
        np.ones((1, 16000), np.float32),
        ["Cz"],
        128,
        make_events(np.cumsum(durations) - durations, markers, durations),
    )
    windows = window.apply(recording_of(run, run))
    for split, is_shared in (("block", False), ("random", True)):
        folds = make_folds(windows, split, 5, seed=seed)
        for fold in range(1, 6):
            assert (
                bool(
                    samples_of(windows, folds, fold, TRAIN) & samples_of(windows, folds, fold, TEST)
                )
                == is_shared
            )
        assert ((folds.overlap_share > 0.5) == is_shared).all()
        assert ((folds["part"] == TRAIN).sum("epoch") == 500).all()


def test_by_block_drops_training_flashes_that_overlap_the_test_part():
    run = flash_run(selections=8)
    run.events["code"] = -1
    folds = make_folds(signal_steps(recording_of(run), "paper"), "block", 5)
    assert ((folds["part"] == TEST).sum("fold") == 1).all()
    assert (folds["part"] == 0).any()
    assert not folds.overlap_share.any()


def test_random_splits_leave_the_official_test_set_alone():
    trials = signal_steps(recording_of(flash_run(0, "train"), flash_run(1, "test")), "paper")
    folds = make_folds(trials, "random", 3)
    assert set(folds.session.values) == {"train"}
    assert ((folds["part"] == TEST).sum("epoch") == 58).all()


def test_a_missing_class_is_an_error_before_training():
    second = flash_run(1, "2")
    second.events["marker"] = "nontarget"
    with pytest.raises(BelbenchError, match="fold 1 has no trial of class 'target'"):
        make_folds(signal_steps(recording_of(flash_run(), second), "paper"), "session", 2)
