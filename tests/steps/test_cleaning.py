"""The steps and checks that deal with what is not good EEG."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import iirnotch, sosfiltfilt, tf2sos
from support import flash_run, recording_of, signal_steps

from belbench.errors import BelbenchError
from belbench.evaluation.folds import TEST, TRAIN, make_folds
from belbench.sources.duplicates import shared
from belbench.steps import align, equalise, notch, reject
from belbench.steps.chain import run_signal_step


def epochs_of(*runs):
    return run_signal_step(recording_of(*runs), "epoch", {"start": 0, "stop": 0.2})


def test_the_notch_is_scipys_and_removes_the_hum():
    run = flash_run()
    hum = 100 * np.sin(2 * np.pi * 50 * np.arange(run.signal.shape[1]) / run.rate)
    noisy = replace(run, signal=(run.signal + hum).astype(np.float32))
    ours, middle = notch.apply(recording_of(noisy)).signal.values, np.s_[:, 1000:-1000]
    theirs = sosfiltfilt(tf2sos(*iirnotch(50, 25, run.rate)), noisy.signal)
    assert_allclose(ours[middle], theirs[middle], atol=1e-2)
    assert (ours - run.signal)[middle].std() < 3


def test_rejected_trials_are_tested_but_never_trained_on():
    runs = [flash_run(seed, str(seed)) for seed in (1, 2)]
    runs[0].signal[2, round((runs[0].events.onset[7] + 0.1) * runs[0].rate)] = 5000
    marked = reject.apply(epochs_of(*runs), microvolts=1000)
    assert np.flatnonzero(marked.is_rejected).tolist() == [7]
    parts = make_folds(marked, "session", 2)["part"].sel(epoch=marked.epoch[7]).values
    assert TEST in parts
    assert TRAIN not in parts
    with pytest.raises(BelbenchError, match="Every trial spans"):
        reject.apply(marked, microvolts=0.1)


def test_alignment_whitens_whatever_the_gains():
    epochs = signal_steps(recording_of(flash_run()), "recommended")
    aligned = align.apply(epochs).signal.values
    assert_allclose(np.corrcoef(np.hstack(list(aligned))), np.eye(4), atol=0.1)
    louder = epochs.assign(signal=epochs.signal * np.array([1, 1000, 1, 0.1])[:, None])
    assert_allclose(align.apply(louder).signal, aligned, atol=1e-3)


def test_only_a_faulty_channel_brings_the_gains_in():
    run = flash_run()
    assert equalise.find_faults(epochs_of(run)) == ([], {})
    run.signal[1] *= 1000
    faulty, gains = equalise.find_faults(epochs := epochs_of(run))
    assert faulty == ["Cz"]
    spread = equalise.apply(epochs, gains).signal.std("time").median("epoch")
    assert_allclose(spread, spread[0], rtol=0.01)


@pytest.mark.parametrize(("name", "is_named"), [("cursor", True), ("Oz", False)])
def test_a_channel_that_is_no_electrode_and_gives_the_label_away_is_named(name, is_named):
    run = replace(flash_run(), channels=["Fz", "Cz", "Pz", name])
    for onset in run.events.onset[run.events.marker == "target"]:
        run.signal[3, round(onset * run.rate) :][: round(0.2 * run.rate)] += 500
    assert any(f"Channel {name}" in note for note in epochs_of(run).notes) == is_named


def test_a_corrupt_sample_is_named():
    run = flash_run()
    assert not recording_of(run).notes
    run.signal += np.linspace(0, 300_000, run.signal.shape[1], dtype=np.float32)
    assert not recording_of(run).notes  # drift
    run.signal[1, 5], run.signal[1, 9] = 3e6, np.nan
    assert "swings by 3,000 mV" in recording_of(run).notes[0]


def test_a_recording_is_known_again_under_another_name_and_offset():
    run = flash_run()
    again = replace(run, signal=run.signal + 100, session="2")
    first, second, other = (recording_of(r).recordings for r in (run, again, flash_run(1)))
    assert list(shared(first, second))
    assert not list(shared(first, other))
