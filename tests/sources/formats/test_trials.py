"""Data that is already cut into trials."""

from itertools import permutations

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from belbench.config.recordings import ReadOptions
from belbench.data.notes import is_warning
from belbench.errors import BelbenchError
from belbench.sources.any_file import read, read_any
from belbench.sources.recording import read_recording

TRIALS = np.random.default_rng(0).normal(0, 2, (6, 3, 50)).cumsum(axis=2)
LABELS, NAMES = [1, 1, 2, 2, 2, 1], ["C3", "Cz", "C4"]
TIMES = np.arange(50) / 100 - 0.1


def cells(values):
    array = np.empty(len(values), dtype=object)
    array[:] = list(values)
    return array


def epochs():
    events = np.column_stack([np.arange(6) * 100, np.zeros(6, int), LABELS])
    info = mne.create_info(NAMES, 100, "eeg")
    return mne.EpochsArray(TRIALS * 1e-6, info, events, tmin=-0.1, verbose="error")


def write_eeglab(path, is_split=False):
    data = TRIALS.transpose(1, 2, 0)
    if is_split:
        data.astype("<f4").ravel(order="F").tofile(path.with_suffix(".fdt"))
    events = [(label, 50 * i + 11.0) for i, label in enumerate(LABELS)] + [
        ("rt", 31.0),
        ("rt", 52.0),
    ]
    eeg = {"data": "renamed.fdt" if is_split else data, "srate": 100.0, "xmin": -0.1}
    eeg |= {"nbchan": 3, "pnts": 50, "trials": 6, "times": TIMES * 1000}
    eeg["chanlocs"] = np.array([(name, []) for name in NAMES], [("labels", "O"), ("type", "O")])
    eeg["event"] = np.array(events, dtype=[("type", "O"), ("latency", "f8")])
    savemat(path, eeg if is_split else {"EEG": eeg}, appendmat=False)


def write_fieldtrip(path):
    data = {"trial": cells(TRIALS), "time": cells([TIMES] * 6), "label": cells(NAMES)}
    data |= {"trialinfo": np.column_stack([LABELS, range(6)]), "cfg": {"old": np.ones((99, 99))}}
    savemat(path, {"data": data})


def write_structs(path):
    trials = [{"eeg": x, "label": y} for x, y in zip(TRIALS, LABELS, strict=True)]
    savemat(path, {"trials": np.array(trials), "fs": 100, "tmin": -0.1, "channels": cells(NAMES)})


def long_table():
    table = pd.DataFrame(np.hstack(TRIALS).T, columns=NAMES)
    return table.assign(
        time=np.tile(TIMES, 6), trial=np.repeat(range(6), 50), label=np.repeat(LABELS, 50)
    )


WRITERS = {
    "a-epo.fif": lambda path: epochs().save(path, verbose="error"),
    "oddly_named.fif.gz": lambda path: epochs().save(path, verbose="error"),
    "a.set": write_eeglab,
    "split.set": lambda path: write_eeglab(path, is_split=True),
    "eeglab.mat": write_eeglab,
    "fieldtrip.mat": write_fieldtrip,
    "structs.mat": write_structs,
    "a.npz": lambda path: np.savez_compressed(
        path, X=TRIALS, y=np.eye(2)[np.subtract(LABELS, 1)], times=TIMES, ch_names=NAMES
    ),
    "mne.csv": lambda path: epochs().to_data_frame().to_csv(path),
    "long.csv": lambda path: long_table().to_csv(path, index=False),
    "no_trial_column.csv": lambda path: (
        long_table().drop(columns="trial").to_csv(path, index=False)
    ),
    "as_marker.csv": lambda path: (
        long_table().rename(columns={"label": "marker"}).to_csv(path, index=False)
    ),
}


def check(runs, zero=0.1):
    assert {(run.rate, run.is_trial, len(run.events)) for run in runs} == {(100, True, 1)}
    assert_allclose([run.signal for run in runs], TRIALS, atol=1e-4)
    events = pd.concat([run.events for run in runs])
    assert list(events.marker) == list(map(str, LABELS))
    assert_allclose(events[["onset", "duration"]], [[zero, 0.5 - zero]] * 6, atol=1e-6)
    assert not any(map(is_warning, runs[0].notes))


@pytest.mark.parametrize("name", WRITERS)
def test_formats(tmp_path, name):
    WRITERS[name](tmp_path / name)
    check(runs := read_any(tmp_path / name, ReadOptions(tmin=-0.3)))  # the file's own times win
    assert runs[0].channels == NAMES


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_axes_in_any_order(tmp_path, order):
    savemat(tmp_path / "a.mat", {"x_train": TRIALS.transpose(order), "y_train": LABELS, "fs": 100})
    check(read_any(tmp_path / "a.mat"), zero=0)


def test_axes_without_labels_are_doubted_or_asked_for(tmp_path):
    np.save(tmp_path / "a.npy", TRIALS)
    runs = read_any(tmp_path / "a.npy", ReadOptions(rate=100))
    assert (len(runs), runs[0].events.marker[0]) == (6, "unlabelled")
    assert any(map(is_warning, runs[0].notes))
    np.save(tmp_path / "a.npy", np.random.default_rng(0).normal(size=(40, 8, 50)))
    with pytest.raises(BelbenchError, match=r"40 x 8 x 50 array .*`dimensions`"):
        read_any(tmp_path / "a.npy", ReadOptions(rate=100))


@pytest.mark.parametrize("name", ["y.npy", "y.txt", "y.csv"])
def test_labels_in_a_file_of_their_own(tmp_path, name):
    np.save(tmp_path / "x.npy", TRIALS)
    np.save(tmp_path / "y.npy", LABELS)
    np.savetxt(tmp_path / "y.txt", LABELS)
    pd.DataFrame({"rt": 0.5, "label": LABELS}).to_csv(tmp_path / "y.csv")
    axes = ["trials", "channels", "samples"]
    options = ReadOptions(rate=100, tmin=-0.1, dimensions=axes, events=str(tmp_path / name))
    check(read_any(tmp_path / "x.npy", options))


def test_table_without_times(tmp_path):
    long_table().drop(columns="time").to_csv(tmp_path / "a.csv", index=False)
    check(read_any(tmp_path / "a.csv", ReadOptions(rate=100, tmin=-0.1)))


def test_times_in_samples_still_give_time_zero(tmp_path):
    long_table().assign(time=np.tile(np.arange(-10, 40), 6), marker=0).to_csv(tmp_path / "a.csv")
    np.savez(tmp_path / "a.npz", X=TRIALS, y=LABELS, times=np.arange(-10, 40))
    for name in ("a.csv", "a.npz"):
        check(read_any(tmp_path / name, ReadOptions(rate=100)))


def test_trial_column_in_a_continuous_table_only_parts_the_labels(tmp_path):
    long_table().assign(time=np.arange(300) / 100).to_csv(tmp_path / "a.csv", index=False)
    (run,) = read_any(tmp_path / "a.csv")
    assert (run.is_trial, list(run.events.marker)) == (False, list(map(str, LABELS)))


def test_pieces_with_several_events_stay_one_spliced_run(tmp_path):
    table = long_table().drop(columns="label").assign(marker=(np.arange(300) % 25 == 5) * 1)
    table.to_csv(tmp_path / "a.csv", index=False)
    (run,) = read_any(tmp_path / "a.csv")
    assert (run.is_trial, len(run.events)) == (False, 12)
    assert run.bad_spans == [(i / 2, i / 2) for i in range(1, 6)]


def test_trials_share_their_files_name_and_lie_apart_in_one_run(tmp_path):
    write_fieldtrip(path := tmp_path / "a.mat")
    reading = {"options": {}, "nearest": False, "reference": []}
    runs = read(reading, [{"path": path, "run": "r2", "session": "b"}], None)
    assert [(run.name, run.session) for run in runs] == [("r2", "b")] * 6
    whole = read_recording(path)
    zeros = np.rint(whole.events.onset.to_numpy() * 100).astype(int)
    assert_allclose(whole.signal[:, zeros].T, TRIALS[:, :, 10], atol=1e-4)
    assert np.isnan(whole.signal[:, zeros[1:] - 11]).all()


def test_a_flagged_trial_is_a_bad_span_in_that_trial_alone(tmp_path):
    savemat(tmp_path / "a.mat", {"x": TRIALS, "y": LABELS, "fs": 100, "artifacts": np.eye(6)[2]})
    assert [run.bad_spans for run in read_any(tmp_path / "a.mat")] == [
        [],
        [],
        [(0, 0.5)],
        [],
        [],
        [],
    ]
