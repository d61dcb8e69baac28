"""Clocks as devices distort them: each event lands on its own sample, or there is a warning."""

import struct
from dataclasses import dataclass

import edfio
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from belbench.config.recordings import ReadOptions
from belbench.data.notes import is_warning
from belbench.errors import BelbenchError
from belbench.sources._decisions.clock import make_clock
from belbench.sources.any_file import read
from belbench.sources.recording import read_recording

START = 1.7e9
DISTORTIONS = ("jitter", "packets", "arrival", "stall", "drift", "dropouts", "pause")


@dataclass
class Session:
    rate: int
    stamps: np.ndarray
    signal: np.ndarray  # the response: each event's number, on the event's own sample
    events: np.ndarray  # their true times
    lost: int


def record(seed, distortions, seconds=30):
    random = np.random.default_rng(seed)
    rate, size = int(random.choice([128, 250, 256, 500])), int(random.choice([4, 12, 32]))
    number = np.arange(seconds * rate // size * size)
    packet = number // size
    times = number / rate
    if "drift" in distortions:
        times = times * (1 + random.uniform(-1e-3, 1e-3)) + 0.002 * np.sin(times / 20)
    stamps = times.copy()
    if "arrival" in distortions:
        stamps = times[packet * size + size - 1]
    if "packets" in distortions:
        stamps += random.exponential(random.uniform(0.001, 0.008), packet[-1] + 1)[packet]
    if "jitter" in distortions:
        stamps += random.normal(0, random.uniform(0.05, 0.3) / rate, len(number))
    if "stall" in distortions:
        begin = random.uniform(3, seconds - 3)
        end = begin + random.uniform(0.2, 1.5)
        stamps[(times > begin) & (times < end)] = end
    kept = np.ones(len(number), dtype=bool)
    if "dropouts" in distortions:
        for first in random.choice(np.arange(20, packet[-1] - 20), 4):
            kept &= (packet < first) | (packet >= first + random.integers(1, 6))
    if "pause" in distortions:
        first = random.integers(20, packet[-1] // 2)
        kept &= (packet < first) | (packet >= first + 6 * rate // size)
    marked = np.sort(random.choice(number[kept][10:-10:5], 40, replace=False))
    signal = np.zeros(len(number))
    signal[marked] = np.arange(1, 41)
    return Session(rate, stamps[kept], signal[kept], times[marked], int(np.sum(~kept)))


def xdf_stream(number, kind, rate, stamps, values):
    def chunk(tag, content):
        return struct.pack("<BIHI", 4, len(content) + 6, tag, number) + content

    header = (
        f"<info><name>{kind}</name><type>{kind}</type><channel_count>1</channel_count>"
        f"<nominal_srate>{rate}</nominal_srate><channel_format>float32</channel_format></info>"
    )
    samples = np.rec.fromarrays([np.full(len(stamps), 8), stamps, values], formats="u1,<f8,<f4")
    return (
        chunk(2, header.encode())
        + chunk(3, struct.pack("<BI", 4, len(stamps)) + samples.tobytes())
        + chunk(4, struct.pack("<dd", stamps[0], 0))
        + chunk(6, f"<info><sample_count>{len(stamps)}</sample_count></info>".encode())
    )


def through_xdf(folder, session, marker_rate=0, offset=0):
    eeg = xdf_stream(1, "EEG", session.rate, session.stamps + 5000, session.signal)
    times = session.events + 5000 + offset
    cues = xdf_stream(2, "Markers", marker_rate, times, np.arange(1, len(times) + 1))
    (folder / "a.xdf").write_bytes(b"XDF:" + eeg + cues)
    return read_recording(folder / "a.xdf")


def events_table(folder, session):
    rows = "".join(f"{START + time:.5f},{i}\n" for i, time in enumerate(session.events, start=1))
    (folder / "cues.csv").write_text("timestamp,marker\n" + rows)
    return ReadOptions(events=str(folder / "cues.csv"))


def through_text(folder, session):
    rows = (f"{START + t:.3f},{v}\n" for t, v in zip(session.stamps, session.signal, strict=True))
    (folder / "a.csv").write_text("timestamp,Cz\n" + "".join(rows))
    return read_recording(folder / "a.csv", events_table(folder, session))


def through_mat(folder, session):
    eeg = np.tile(session.signal, (3, 1))
    savemat(
        folder / "a.mat", {"eeg": eeg, "time": START + session.stamps, "clab": ["Fz", "Cz", "Pz"]}
    )
    return read_recording(folder / "a.mat", events_table(folder, session))


def worst_error(run):
    """In samples, between each event and the response to it."""
    responses = np.flatnonzero(run.signal[0] > 0)
    return np.abs(run.events.onset.to_numpy() * run.rate - responses).max()


@pytest.mark.parametrize("through", [through_xdf, through_text, through_mat])
def test_each_event_is_within_one_sample_or_there_is_a_warning(tmp_path, through):
    unwarned = 0
    for seed in range(40):
        chosen = [
            d
            for d in DISTORTIONS
            if np.random.default_rng([seed, len(d), ord(d[0])]).random() < 0.35
        ]
        run = through(tmp_path, session := record(seed, chosen))
        assert run.rate == session.rate, (seed, chosen)
        if not any(map(is_warning, run.notes)):
            unwarned += 1
            assert worst_error(run) <= 1, (seed, chosen)
    assert unwarned >= 10  # warning always would pass too


@pytest.mark.parametrize("seed", range(4))
def test_dropouts_and_pauses_are_found_exactly_and_need_no_warning(tmp_path, seed):
    run = through_xdf(tmp_path, session := record(seed, ["jitter", "drift", "dropouts", "pause"]))
    assert abs(np.isnan(run.signal).sum() - session.lost) <= 2
    assert worst_error(run) <= 1
    assert not any(map(is_warning, run.notes))


@pytest.mark.parametrize(
    "how", [["packets"], ["arrival"], ["arrival", "packets", "stall", "drift"]]
)
def test_late_samples_are_no_gap(how):
    for seed in range(10):
        session = record(seed, how)
        clock = make_clock("a", None, None, session.stamps, [])
        assert (clock.rate, clock.slots) == (session.rate, None), seed


def muse_stamps(packets):
    """Bluetooth delivers on its own beat, so the delay is a sawtooth."""
    arrivals = np.ceil(packets * 12 / 256 / 0.015) * 0.015
    return (START + arrivals[:, None] + np.arange(12) / 256).ravel().round(3)


@pytest.mark.parametrize("share", [0, 0.002, 0.02, 0.1])
def test_lost_packets_among_a_sawtooth(share):
    is_kept = np.random.default_rng(0).random(2000) >= share
    is_kept[:20] = is_kept[-20:] = True
    clock = make_clock("a", None, None, muse_stamps(np.flatnonzero(is_kept)), [])
    assert clock.rate == 256
    gaps = [] if clock.slots is None else np.flatnonzero(np.diff(clock.slots) > 1)
    assert list(gaps) == list(np.flatnonzero(np.diff(np.flatnonzero(is_kept)) > 1) * 12 + 11)


def test_a_single_wild_stamp_is_no_gap_and_a_clock_set_back_is_a_splice():
    stamps, notes = START + np.arange(5000) / 250, []
    stamps[1000], stamps[2000] = 0, START + 500
    clock = make_clock("a", None, None, stamps, notes)
    assert (clock.rate, clock.slots, clock.splices) == (250, None, [])
    stamps[3000:] -= 7
    assert make_clock("a", None, None, stamps, notes).splices == [3000]
    assert is_warning(notes[-1])


def test_midnight_is_no_splice(tmp_path):
    times = (86399 + np.arange(300) / 100) % 86400
    rows = (f"{t // 3600:02.0f}:{t % 3600 // 60:02.0f}:{t % 60:05.2f},1.5\n" for t in times)
    (tmp_path / "a.csv").write_text("time,Cz\n" + "".join(rows))
    run = read_recording(tmp_path / "a.csv")
    assert (run.rate, run.bad_spans, run.signal.shape) == (100, [], (1, 300))


def test_markers_with_their_samples_own_stamps_stay_on_them(tmp_path):
    session = record(1, ["packets", "jitter"])
    session.events = session.stamps[session.signal > 0]
    assert worst_error(through_xdf(tmp_path, session)) < 1e-6


def test_a_marker_stream_keeps_its_stamps_whatever_rate_it_declares(tmp_path):
    assert worst_error(through_xdf(tmp_path, record(0, []), marker_rate=128)) < 1e-3


def test_markers_outside_the_recording_are_named(tmp_path):
    session = record(0, [])
    run = through_xdf(tmp_path, session, offset=-session.events[1])
    assert "Warning: Markers lie outside the recording, and give no trials: 1 of '1'." in run.notes
    assert "1.6e9 s after it, so they were stamped on another clock" in "".join(
        through_xdf(tmp_path, session, offset=1.6e9).notes
    )
    reading = {"options": {}, "nearest": False, "reference": []}
    with pytest.raises(BelbenchError, match=r"a\.xdf: All 40 markers .* another clock"):
        list(read(reading, [{"path": tmp_path / "a.xdf"}], None))


@pytest.mark.parametrize(
    ("file", "signal", "name"),
    [(edfio.Edf, edfio.EdfSignal, "a.edf"), (edfio.Bdf, edfio.BdfSignal, "a.bdf")],
)
def test_discontinuous_edf(tmp_path, file, signal, name):
    values = np.zeros(600)
    values[[50, 450, 575]] = 1
    notes = [edfio.EdfAnnotation(onset, None, "é") for onset in (0.5, 4.5, 5.75)]
    content = file([signal(values, 100, label="Cz")], annotations=notes).to_bytes()
    for second in (b"5", b"4"):  # a pause of 3 s before the last two records
        content = content.replace(b"+%s\x14" % second, b"+%d\x14" % (int(second) + 3))
    content = content.replace(b"+4.5", b"+7.5").replace(b"+5.75", b"+8.75")
    (tmp_path / name).write_bytes(content.replace(b"DF+C", b"DF+D"))
    run = read_recording(tmp_path / name)
    assert np.flatnonzero(np.isnan(run.signal[0])).tolist() == list(range(400, 700))
    assert_allclose(run.events.onset * 100, np.flatnonzero(run.signal[0] > 0.5))
    assert (list(run.events.marker), any(map(is_warning, run.notes))) == (["é"] * 3, False)
