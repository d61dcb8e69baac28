"""Labels that lie outside the signal, and trials that must stay together."""

from dataclasses import asdict

import h5py
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from belbench.config.recordings import OwnDataset, ReadOptions
from belbench.data.notes import is_warning
from belbench.data.run import Run, make_events
from belbench.errors import BelbenchError
from belbench.evaluation.folds import TEST, TRAIN, make_folds
from belbench.sources import limits
from belbench.sources.any_file import read, read_any
from belbench.sources.conversion import to_recording
from belbench.sources.discovery import find_recordings
from belbench.steps import epoch

RANDOM = np.random.default_rng(0)
SIGNAL = RANDOM.normal(0, 20, (2, 2000))
LABELS = list("121122121212")
CUES = 100 + 150 * np.arange(12)
TRIALS = RANDOM.normal(0, 3, (12, 2, 40)).cumsum(axis=2).round(2)


def markers_of(path, **options):
    runs = read_any(path, ReadOptions(**{"rate": 100} | options))
    return [marker for run in runs for marker in run.events.marker]


def at(samples, values, width=3):
    column = np.zeros(SIGNAL.shape[1])
    for offset in range(width):
        column[samples + offset] = values
    return column


def write(path, signal=SIGNAL, **columns):
    path.parent.mkdir(parents=True, exist_ok=True)
    pd.DataFrame({"C3": signal[0], "C4": signal[1], **columns}).to_csv(path, index=False)
    return path


@pytest.mark.parametrize(
    "content",
    ["\n".join(LABELS), "class\n" + "\n".join(LABELS), ",".join(LABELS), " ".join(LABELS), None],
)
def test_a_list_of_labels_goes_to_the_cues(tmp_path, content):
    path = write(tmp_path / "a.csv", Marker=at(CUES, 7) + at(CUES - 50, 9))
    if content:
        (labels := tmp_path / "l.txt").write_text(content)
    else:
        savemat(labels := tmp_path / "l.mat", {"classlabel": np.array(LABELS, int), "fs": 100})
    assert markers_of(path, events=str(labels), cues=[7])[1::2] == LABELS
    with pytest.raises(BelbenchError, match=r"12 labels.*12 of '9'.*under `cues`"):
        markers_of(path, events=str(labels))
    with pytest.raises(BelbenchError, match="12 labels"):
        markers_of(path, events=str(labels), cues=[7, 9])
    assert (
        markers_of(write(path, Marker=at(CUES, 7) + at(CUES[:1] - 50, 9)), events=str(labels))[1:]
        == LABELS
    )


def test_a_header_never_stands_in_for_a_missing_label(tmp_path):
    (tmp_path / "l.txt").write_text("label\n" + "\n".join(LABELS[1:]))
    with pytest.raises(BelbenchError, match="has 11 labels"):
        markers_of(write(tmp_path / "a.csv", Marker=at(CUES, 7)), events=str(tmp_path / "l.txt"))


@pytest.mark.parametrize(
    "header", [list(range(41)), [*(f"{t / 100:.2f}" for t in range(-10, 30)), "label"]]
)
def test_a_header_of_numbers_is_no_trial_and_labels_are_no_samples(tmp_path, header):
    table = pd.DataFrame(TRIALS[:, 0]).assign(y=np.array(LABELS, int))
    table.to_csv(tmp_path / "a.csv", index=False, header=header)
    runs = read_any(tmp_path / "a.csv", ReadOptions(rate=100, dimensions=["trials", "samples"]))
    assert_allclose([run.signal[0] for run in runs], TRIALS[:, 0], atol=1e-5)
    assert [run.events.marker[0] for run in runs] == LABELS
    assert runs[0].events.onset[0] == pytest.approx(0.1 * ("label" in header))


def test_a_list_with_a_label_for_each_sample(tmp_path):
    np.save(tmp_path / "y.npy", np.repeat([0, 1, 0, 1], 500))
    options = ReadOptions(rate=100, events=str(tmp_path / "y.npy"))
    events = read_any(write(tmp_path / "a.csv"), options)[0].events
    assert (list(events.marker), list(events.duration)) == (list("0101"), [5] * 4)


@pytest.mark.parametrize("kind", [np.array(LABELS, int), at(CUES, LABELS), at(CUES + 1, LABELS)])
@pytest.mark.parametrize("when", [{"markers": "go"}, {"onsets": "go"}, {"onsets": "starts"}])
def test_a_second_variable_labels_the_onsets(tmp_path, kind, when):
    savemat(tmp_path / "a.mat", {"x": SIGNAL, "go": at(CUES, 1), "starts": CUES + 1, "kind": kind})
    assert markers_of(tmp_path / "a.mat", labels="kind", **when) == LABELS


@pytest.mark.parametrize("shape", [(2000,), (4, 500)])
def test_a_speller_whose_equal_codes_follow_without_a_gap(tmp_path, shape):
    starts, codes = 20 * np.arange(100), np.resize([3, 3, 1, 2, 2], 100)
    states = {"Flashing": at(starts, 1, 5), "StimulusCode": at(starts, codes, 20)}
    states["StimulusType"] = at(starts, codes == 1, 20)
    variables = {name: values.reshape(shape) for name, values in states.items()}
    savemat(tmp_path / "a.mat", variables | {"Signal": SIGNAL.T.reshape(*shape, 2), "fs": 100})
    (run,) = read_any(tmp_path / "a.mat")
    assert_allclose(run.signal, SIGNAL, rtol=1e-6)
    assert_allclose(run.events.onset * 100, starts)
    assert list(run.events.code) == list(codes)
    assert list(run.events.marker == "target") == list(codes == 1)


@pytest.mark.parametrize(("name", "options"), [("command", {"labels": "command"}), ("label", {})])
@pytest.mark.parametrize("value", [2.0, "2"])
def test_a_scalar_labels_its_file(tmp_path, name, options, value):
    savemat(tmp_path / "a.mat", {"x": SIGNAL, name: value})
    (run,) = read_any(tmp_path / "a.mat", ReadOptions(rate=100, **options))
    assert (run.is_trial, list(run.events.marker), list(run.events.duration)) == (True, ["2"], [20])


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ([f"{c}_{i}" for c in ("C3", "C4") for i in range(40)], {}),
        (None, {"channels": ["C3", "C4"], "dimensions": ["trials", "channels", "samples"]}),
    ],
)
def test_a_row_for_each_trial(tmp_path, header, options):
    table = pd.DataFrame(TRIALS.reshape(12, -1), columns=header).assign(y=LABELS)
    table.to_csv(tmp_path / "a.csv", index=False, header=bool(header))
    runs = read_any(tmp_path / "a.csv", ReadOptions(rate=100, **options))
    assert_allclose([run.signal for run in runs], TRIALS, atol=1e-5)
    assert ([run.events.marker[0] for run in runs], runs[0].channels) == (LABELS, ["C3", "C4"])
    assert any(map(is_warning, runs[0].notes)) == (not options)


def test_a_wide_recording_is_no_table_of_trials(tmp_path):
    common = RANDOM.normal(0, 30, (300, 1)) + RANDOM.normal(0, 5, (300, 64))
    for signal in (common, common.cumsum(axis=0)):
        np.savetxt(tmp_path / "a.csv", signal, "%.2f", ",")
        assert read_any(tmp_path / "a.csv", ReadOptions(rate=100))[0].signal.shape == (64, 300)


def test_hdf5_with_a_group_for_each_trial(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.attrs["fs"] = 100
        for number, (trial, label) in enumerate(zip(TRIALS, LABELS, strict=True)):
            file[f"trial_{number}/eeg"] = trial
            file[f"trial_{number}"].attrs["label"] = label
    runs = read_any(tmp_path / "a.h5")
    assert_allclose([run.signal for run in runs], TRIALS, atol=1e-5)
    assert [run.events.marker[0] for run in runs] == LABELS


def test_hdf5_keeps_to_the_limits_and_to_its_own_file(tmp_path):
    (tmp_path / "secret").write_bytes(bytes(8000))
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["eeg"] = TRIALS[0]
        file.create_dataset("other", (2, 500), "f8", external=[(tmp_path / "secret", 0, 8000)])
    assert read_any(tmp_path / "a.h5", ReadOptions(rate=100))[0].signal.shape == (2, 40)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("eeg", (64, limits.MAX_VALUES), "f4", chunks=(1, 1000))
    with pytest.raises(BelbenchError, match="over the limit"):
        read_any(tmp_path / "a.h5")


def test_eeglab_trials_without_their_time_zero_are_unlabelled(tmp_path):
    events = np.array(
        [(m, 40.0 * i + 30) for i, m in enumerate(LABELS)], [("type", "O"), ("latency", "f8")]
    )
    eeg = {"data": TRIALS.transpose(1, 2, 0), "srate": 100.0, "nbchan": 2, "pnts": 40, "trials": 12}
    savemat(tmp_path / "a.mat", {"EEG": eeg | {"xmin": 0.1, "event": events}})
    assert set(markers_of(tmp_path / "a.mat")) == {"unlabelled"}
    savemat(tmp_path / "a.mat", {"EEG": eeg | {"xmin": -0.29, "event": events}})
    assert markers_of(tmp_path / "a.mat") == LABELS


def recording_from(**keys):
    dataset = OwnDataset(rate=100, **keys)
    reading = {"options": dataset.model_dump(include=set(ReadOptions.model_fields))}
    files = [asdict(file) for file in find_recordings(dataset)]
    runs = read(reading | {"nearest": False, "reference": []}, files, None)
    return to_recording(runs, {"left": "left", "right": "right"}, ["left", "right"])


def assert_whole(trials, units, split, folds):
    for part in make_folds(trials, split, folds)["part"].values:
        assert not set(units[part == TRAIN]) & set(units[part == TEST])


@pytest.mark.parametrize(("name", "pattern"), [("{}/{}", "{class}/*"), ("{}{}", "{class}*")])
def test_the_class_in_a_path_and_its_trials_stay_together(tmp_path, name, pattern):
    for number in range(8):
        path = tmp_path / f"{name.format(('left', 'right')[number % 2], number // 2)}.csv"
        write(path, RANDOM.normal(0, 20, (2, 2000)), Marker=at(CUES, 5))
    whole = recording_from(path=f"{tmp_path}/{pattern}.csv")
    assert whole.event_label.values.tolist() == [0, 1] * 4
    cued = recording_from(path=f"{tmp_path}/{pattern}.csv", cues=[5])
    assert not any(map(is_warning, cued.notes))
    for trials, each in ((epoch.apply(whole, 0, 2, tile=True), 10), (epoch.apply(cued, 0, 1), 12)):
        assert trials.label.values.tolist() == np.repeat([0, 1] * 4, each).tolist()
        assert_whole(trials, trials.run.values, "block", 3)
        assert_whole(trials, trials.run.values, "random", 3)


def blocks_of(states, duration):
    run = Run(
        SIGNAL, ["C3", "C4"], 10, make_events(20 * np.arange(len(states)), [*states], duration)
    )
    return to_recording([run], {"a": "a", "b": "b"}, ["a", "b"])


def test_tiles_fill_each_block():
    trials = epoch.apply(blocks_of("abababab", 18), 1, 5, tile=True)
    starts = np.add.outer(20 * np.arange(8), [1, 5, 9, 13]).ravel()
    assert_allclose(trials.start, starts)
    assert_allclose(trials.signal[:, 0, 0], SIGNAL[0, starts * 10], rtol=1e-6)
    assert_whole(trials, starts // 20, "block", 4)
    assert trials.notes == []
    until_next = epoch.apply(blocks_of("axbxaxbx", 0), 0, 5, tile=True)
    assert (until_next.sizes["epoch"], "next marker" in until_next.notes[0]) == (16, True)


@pytest.mark.parametrize("states", ["ab", "aaaabbbb", "aba"])
def test_a_class_in_one_stretch_cannot_be_told_from_time(states):
    trials = epoch.apply(blocks_of(states, 20), 0, 2, tile=True)
    (note,) = trials.notes
    assert is_warning(note)
    assert "class and time cannot be told apart" in note
    assert make_folds(trials, "block", 2).sizes["fold"] == 2
