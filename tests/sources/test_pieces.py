"""Trials that were cut, padded or windowed before they came."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from belbench.data.run import Run, make_events
from belbench.errors import BelbenchError
from belbench.evaluation.folds import TEST, TRAIN, make_folds
from belbench.sources.conversion import to_recording
from belbench.steps.chain import run_signal_step

NAMES, RATE = ["C3", "Cz", "C4"], 100


def trials_of(seed, count=20, samples=400):
    noise = np.random.default_rng(seed).normal(size=(count, 3, samples + 500))
    return 3 * lfilter([1], [1, -0.99], noise)[..., 500:]


def windows_of(trials):
    """Three windows of each trial, each without its own mean, in a shuffled order."""
    windows = np.array([t[:, start : start + 200] for t in trials for start in (0, 100, 200)])
    order = np.random.default_rng(0).permutation(len(windows))
    return (windows - windows.mean(axis=2, keepdims=True))[order], order // 3


def joined(pieces, labels, padding):
    padded = np.pad(pieces, [(0, 0), (0, 0), (padding, padding)])
    onsets = (padding + padded.shape[2] * np.arange(len(pieces))) / RATE
    return [Run(np.hstack(padded).astype(np.float32), NAMES, RATE, make_events(onsets, labels))]


def apart(pieces, labels):
    return [
        Run(piece.astype(np.float32), NAMES, RATE, make_events([0], [label]), is_trial=True)
        for piece, label in zip(pieces, labels, strict=True)
    ]


def recording(runs):
    return to_recording(runs, {"0": "a", "1": "b"}, ["a", "b"])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("form", [apart, lambda *given: joined(*given, 50)])
@pytest.mark.parametrize("split", ["random", "block"])
def test_windows_of_one_trial_are_never_on_both_sides(seed, form, split):
    windows, origins = windows_of(trials_of(seed))
    data = recording(form(windows, origins % 2))
    assert any("overlapping windows of 20 longer ones" in note for note in data.notes)
    epochs = run_signal_step(data, "epoch", {"start": 0, "stop": 1.5})
    for part in make_folds(epochs, split, 5)["part"].values:
        assert (part == TEST).any()
        assert not set(origins[part == TEST]) & set(origins[part == TRAIN])


def test_a_window_that_another_file_shares_is_left_out():
    windows, origins = windows_of(trials_of(0))
    runs = [replace(r, session=str(k % 2)) for k, r in enumerate(apart(windows, origins % 2))]
    data = recording(runs)
    kept = data.event_run.values - 1
    assert not set(origins[kept[kept % 2 == 0]]) & set(origins[kept[kept % 2 == 1]])
    assert data.dropped["shares samples with a trial of another file"] == 60 - len(kept)


@pytest.mark.parametrize("seed", range(5))
def test_separate_trials_and_a_continuous_recording_raise_no_doubt(seed):
    labels, whole = np.arange(20) % 2, trials_of(seed, 1, 8000)[0]
    for runs in (
        apart(np.rint(trials_of(seed)), labels),
        joined(np.array(np.split(whole, 20, axis=1)), labels, 0),
    ):
        assert not any(w in n for n in recording(runs).notes for w in ("windows", "jumps", "zeros"))


def test_padding_is_neither_filtered_nor_read():
    pieces, labels, band = trials_of(0), np.arange(20) % 2, {"low": 1, "high": 30}
    padded, alone = (
        run_signal_step(recording(runs), "filter", band)
        for runs in (joined(pieces, labels, 50), apart(pieces, labels))
    )
    span = {"start": 0, "stop": 4}
    assert np.allclose(*(run_signal_step(d, "epoch", span).signal for d in (padded, alone)))
    with pytest.raises(BelbenchError, match="must lie inside them"):
        run_signal_step(padded, "epoch", {"start": 0, "stop": 4.2})


def test_seams_and_a_session_in_another_unit_are_named():
    [run] = joined(trials_of(0), np.arange(20) % 2, 0)
    notes = " ".join(recording([run, replace(run, signal=run.signal * 1e3, session="2")]).notes)
    assert "jumps once in every trial" in notes
    assert "Session 2 is 1e+03 times as large as session 1" in notes
