"""Where a file says a thing twice, the two are compared. So are its signal and its events."""

import json
from dataclasses import replace

import edfio
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat
from scipy.signal import filtfilt, iirnotch

from belbench.config.recordings import ReadOptions
from belbench.data.notes import is_warning
from belbench.data.run import Run, make_events
from belbench.errors import BelbenchError
from belbench.sources.any_file import read_any
from belbench.sources.conversion import to_recording
from belbench.sources.quality import timing_doubts
from belbench.sources.simulation.p300 import ABLE_BODIED, RATE, oddball

NUMBERS = np.arange(2000)
KEPT = np.setdiff1d(NUMBERS, [*range(250, 263), 700, *range(1500, 1540)])


def read(path, **options):
    (run,) = read_any(path, ReadOptions(**options))
    return run, " ".join(filter(is_warning, run.notes))


def write(path, numbers=NUMBERS, **columns):
    pd.DataFrame({"Cz": numbers + 0.5, "Pz": 1.5, **columns}).to_csv(path, index=False)
    return path


@pytest.mark.parametrize(
    "counter",
    [KEPT + 7, KEPT % 256, 2 * KEPT % 256, KEPT % 129, np.where(KEPT % 129 < 128, KEPT % 129, 230)],
)
def test_a_counter_shows_lost_samples(tmp_path, counter):
    run, warned = read(write(tmp_path / "a.csv", KEPT, Counter=counter), rate=250)
    assert np.array_equal(np.flatnonzero(np.isfinite(run.signal[0])), KEPT)
    assert not warned


@pytest.mark.parametrize(
    "counter", [NUMBERS % 256, NUMBERS // 12, np.r_[:700, :500, :800], np.r_[:1200, :800]]
)
def test_a_counter_that_only_starts_again_shows_none(tmp_path, counter):
    run, warned = read(write(tmp_path / "a.csv", Index=counter), rate=250)
    assert (run.signal.shape[1], warned) == (2000, "")


def test_a_counter_and_timestamps_together(tmp_path):
    kept = KEPT[(KEPT < 900) | (KEPT >= 900 + 256)]  # a whole cycle, which only the stamps show
    run, warned = read(write(tmp_path / "a.csv", kept, Counter=kept % 256, time=kept / 250))
    assert np.array_equal(np.flatnonzero(np.isfinite(run.signal[0])), kept)
    assert (run.rate, warned) == (250, "")
    by_row = np.arange(len(KEPT)) / 250
    run, warned = read(write(tmp_path / "a.csv", KEPT, Counter=KEPT % 256, time=by_row))
    assert (run.rate, run.signal.shape[1]) == (250, 2000)
    assert "54 samples are missing, and by the timestamps 0" in warned
    repeated = np.sort(np.append(NUMBERS, 99))
    assert "repeats" in read(write(tmp_path / "a.csv", repeated, Counter=repeated), rate=250)[1]
    with pytest.raises(BelbenchError, match="jumps by"):
        read(write(tmp_path / "a.csv", Counter=NUMBERS + 10**12 * (NUMBERS > 999)), rate=250)


@pytest.mark.parametrize(
    ("table", "warning"),
    [
        ("onset,sample,type\n1.204,301,a\n3.6,900,b", ""),
        ("onset,sample,type\n1,301,a\n4,900,b", "The column sample is used"),
        ("onset,sample,type\n1.204,602,a\n3.6,1800,b", "The column onset is used"),
        ("counter,type\n317,a\n916,b", ""),
        ("row,type\n301,a\n900,b", ""),
        ("latency,type\n317,a\n916,b", "by the counter"),
        ("sample,type\n301,a\n900,b", "read as rows"),
        ("starting_offset offset -50\nA a 51.204\n+ b 53.6", ""),
    ],
)
def test_the_times_of_an_events_file(tmp_path, table, warning):
    (tmp_path / "e.txt").write_text(table)
    path = write(tmp_path / "a.csv", Counter=NUMBERS + 16)
    run, warned = read(path, rate=250, events=str(tmp_path / "e.txt"))
    assert_allclose(run.events.onset * 250, [301, 900])
    assert list(run.events.marker) == ["a", "b"]
    assert warning in warned if warning else not warned


def test_a_wrong_rate_can_be_overruled(tmp_path):
    path = write(tmp_path / "a.csv", time=1.7e9 + NUMBERS / 250)
    path.write_text("% Sample Rate = 125 Hz\n" + path.read_text())
    assert "suggest 250 Hz, but 125 Hz is used" in read(path)[1]
    run, warned = read(path, rate=250)
    assert (run.rate, warned) == (250, "")
    signal = edfio.EdfSignal(NUMBERS + 0.5, 125, label="Cz")
    edfio.Edf([signal], annotations=[edfio.EdfAnnotation(8, 2, "a")]).write(tmp_path / "a.edf")
    run = read(tmp_path / "a.edf", rate=250, overrule_rate=True)[0]
    assert (run.rate, run.events.onset[0], run.events.duration[0]) == (250, 4, 1)


def test_two_rates_in_one_file(tmp_path):
    savemat(tmp_path / "a.mat", {"x": np.ones((2, 99)), "fs": 250, "info": {"srate": 500}})
    assert "info.srate gives 500 Hz, but 250 Hz is used" in read(tmp_path / "a.mat")[1]


def test_bids_against_its_recording(tmp_path):
    (folder := tmp_path / "sub-1" / "eeg").mkdir(parents=True)
    trigger = np.where(NUMBERS % 200 == 100, 1 + NUMBERS // 200 % 2, 0)
    signals = [
        edfio.EdfSignal(values, 250, label=name, physical_dimension="uV")
        for name, values in (("Cz", NUMBERS + 0.5), ("Trigger", trigger))
    ]
    edfio.Edf(signals).write(path := folder / "sub-1_task-a_eeg.edf")

    def sidecars(rate, unit, delay):
        rows = "".join(f"{n / 250 + delay}\t{trigger[n]}\n" for n in np.flatnonzero(trigger))
        (tmp_path / "task-a_events.tsv").write_text("onset\tvalue\n" + rows)
        (tmp_path / "task-a_channels.tsv").write_text(f"name\ttype\tunits\nCz\tEEG\t{unit}\n")
        path.with_suffix(".json").write_text(json.dumps({"SamplingFrequency": rate}))
        return read(path)[1]

    assert sidecars(250, "uV", 0) == ""
    warned = sidecars(256, "mV", 0.1)
    assert all(part in warned for part in ("gives 256 Hz", "gives mV", "only 0 are at the same"))
    assert "lies in the folder sub-1" in read(path.rename(folder / "sub-2_task-a_eeg.edf"))[1]


def test_renamed_brainvision_files(tmp_path):
    for name, old, value in (("a", "b", 1), ("b", "a", 2), ("c", "gone", 3)):
        (tmp_path / f"{name}.vhdr").write_text(
            "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\n"
            f"DataFile={old}.eeg\nMarkerFile={old}.vmrk\nDataFormat=BINARY\n"
            "DataOrientation=MULTIPLEXED\nNumberOfChannels=1\nSamplingInterval=10000\n"
            "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\nCh1=Fz,,1,uV\n"
        )
        (tmp_path / f"{name}.vmrk").write_text(
            "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n"
            f"Mk1=Stimulus,{value},51,1,0\n"
        )
        np.full(200, value, "<f4").tofile(tmp_path / f"{name}.eeg")
    for name, value, is_warned in (("a", 1, True), ("c", 3, False)):
        run, warned = read(tmp_path / f"{name}.vhdr")
        assert (run.signal[0, 0], run.events.marker[0]) == (value, f"Stimulus/{value}")
        assert ("Both exist" in warned, "renamed" in run.notes[0]) == (is_warned, True)


@pytest.mark.parametrize(
    ("width", "live", "count"), [(8, 5, 4), (12, 4, 4), (12, 8, 8), (13, 9, 8)]
)
def test_brainflow_boards(tmp_path, width, live, count):
    columns = np.zeros((width, 500))
    columns[0], columns[-2] = NUMBERS[:500] % 256, 1.7e9 + NUMBERS[:500] / 250
    columns[1 : 1 + live] = np.random.default_rng(0).normal(0, 20, (live, 500))
    np.savetxt(tmp_path / "a.csv", columns.T, "%.6f", "\t")
    run, warned = read(tmp_path / "a.csv")
    assert_allclose(run.signal, columns[1 : 1 + count], atol=1e-4)
    assert bool(warned) == (width == 12)
    run, warned = (
        read(tmp_path / "a.csv", channels=["Fz", "Cz", "Pz", "Oz"]) if width < 13 else (run, "")
    )
    assert (len(run.channels), warned) == (4 if width < 13 else 8, "")


def flashes(seed, order=None, spacing=0.5):
    random = np.random.default_rng(seed)
    onsets = 2 + spacing * np.arange(300)
    is_target = random.random(300) < 0.2 if order is None else order
    channels, length = ["Fz", "Cz", "Pz", "Oz"], int((onsets[-1] + 4) * RATE)
    signal = oddball(random, channels, length, onsets, is_target, ABLE_BODIED)
    responses = np.zeros(length)
    responses[np.rint((onsets[is_target] + 0.3) * RATE).astype(int)] = 8
    signal[1:3] += np.convolve(responses, np.hanning(RATE // 4), "same")
    return Run(signal, channels, RATE, make_events(onsets, np.where(is_target, "2", "1")))


@pytest.mark.parametrize(
    ("distort", "warning"),
    [
        (lambda t: t + 0.55, "before them"),
        (lambda t: t * 1.004, "moves by 0.[5-7] s"),
        (lambda t: t + 0.4 * (t > 70), "moves by 0.4 s"),
        (lambda t: t * 250 / 256, "250 and 256"),
    ],
)
def test_a_response_that_is_early_or_moves(distort, warning):
    run = flashes(0)
    run = replace(run, events=run.events.assign(onset=distort(run.events.onset)))
    assert pd.Series(timing_doubts([run])).str.contains(warning).tolist() == [True]
    assert to_recording([run], {"1": "a", "2": "b"}, ["a", "b"]).notes == timing_doubts([run])


def test_sound_recordings_raise_no_doubt():
    orders = [None] * 6 + [NUMBERS[:300] % n == 0 for n in (2, 5)] + [NUMBERS[:300] > 200]
    for seed, order in enumerate(orders):
        for spacing in (0.125, 0.5):
            assert timing_doubts([flashes(seed, order, spacing)]) == [], (seed, spacing)


@pytest.mark.parametrize(
    ("hum", "true", "stated", "warning"),
    [
        (50, 250, 256, "not 256 Hz but 250 or 300 Hz"),
        (60, 256, 128, "not 128 Hz but 256 Hz"),
        (50.1, 250, 250, None),
        (60, 100, 100, None),
        (50, 250, 500, "not 500 Hz but 250"),
        (34, 256, 256, None),
    ],
)
def test_the_mains_gives_away_a_wrong_rate(hum, true, stated, warning):
    signal = np.random.default_rng(0).normal(0, 10, (4, 30 * true))
    signal += 8 * np.sin(2 * np.pi * hum * np.arange(30 * true) / true)
    doubts = timing_doubts([Run(signal, list("abcd"), stated)])
    assert warning in doubts[0] if warning else doubts == []


def test_a_harmonic_that_a_notch_filter_left_is_no_wrong_rate():
    signal = np.random.default_rng(0).normal(0, 10, (4, 15000))
    signal += sum(8 * np.sin(2 * np.pi * hum * np.arange(15000) / 500) for hum in (50, 100))
    notched = filtfilt(*iirnotch(50, 30, 500), signal)
    assert timing_doubts([Run(notched, list("abcd"), 500)]) == []


@pytest.mark.parametrize("rate", [800, 1000.5, 1024])
def test_whole_milliseconds_are_no_counter(tmp_path, rate):
    run, warned = read(write(tmp_path / "a.csv", time=1.7e12 + np.floor(NUMBERS * 1000 / rate)))
    assert (run.signal.shape[1], warned) == (2000, "")


def test_a_counter_of_packets(tmp_path):
    kept = NUMBERS[(NUMBERS // 12 != 50) & (NUMBERS > 4)]
    run = read(write(tmp_path / "a.csv", kept, packet=kept // 12), rate=250)[0]
    assert np.array_equal(np.flatnonzero(np.isfinite(run.signal[0])), kept - 5)


def test_a_marker_that_differs_only_in_case_is_named():
    events = make_events(np.arange(6) * 3, ["left", "right", "left", "Right", "right", "left"])
    run = Run(np.random.default_rng(0).normal(0, 9, (1, 2000)), ["Cz"], 100, events)
    (note,) = to_recording([run], {"left": "l", "right": "r"}, ["l", "r"]).notes
    assert is_warning(note)
    assert "1 events have the marker 'Right'" in note
