"""A planted sequence of events comes back exactly from every format, or there is a warning."""

import edfio
import h5py
import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat
from support import xdf_file

from belbench.config.recordings import ReadOptions
from belbench.data.notes import is_warning
from belbench.sources.any_file import read_any
from belbench.sources.conversion import to_recording

RATE, SECONDS = 128, 30
EEG = np.random.default_rng(0).normal(0, 20, (2, RATE * SECONDS))
DISTORTIONS = ("scaled", "idle bits", "idle level", "button", "steps", "analogue", "lines")


def plant(seed, distortions, rate):
    """Return trigger channels at `rate`, and the onsets and markers that they hold."""
    random = np.random.default_rng(seed)
    starts = 64 + np.cumsum(random.integers(28, 44, 40))  # in 64ths of a second
    codes = random.permutation(np.resize(random.choice(np.arange(1, 8), 3, replace=False), 40))
    markers, values = codes.astype(str), np.zeros(SECONDS * rate, dtype=int)
    width = int(random.integers(4, 12)) * rate // 64
    for start, code in zip(starts * rate // 64, codes, strict=True):
        values[start : start + width] = code
        if "steps" in distortions and random.random() < 0.3:
            values[start] = code & -code
        if "button" in distortions and random.random() < 0.3:
            values[start + 2 : start + random.integers(3, 2 * width)] |= 256
    if "lines" in distortions:
        lines = {f"STI00{code}": 5.0 * (values % 256 == code) for code in np.unique(codes)}
        return lines, starts / 64, [f"STI00{code}" for code in codes]
    if "analogue" in distortions:
        values, markers = 500 * (values % 256), (500 * codes).astype(str)
        return {"Trigger": values + random.normal(20, 3, len(values))}, starts / 64, list(markers)
    if "idle level" in distortions:
        values[values == 0] = 255
    if "idle bits" in distortions:
        values |= 0xF000
    error = random.uniform(-1e-3, 1e-3, 2**16)[values] * ("scaled" in distortions)
    return {"Trigger": values + error}, starts / 64, list(markers)


def through_edf(path, triggers, rate, file=edfio.Edf, signal=edfio.EdfSignal):
    eeg = [signal(values, RATE, label=n) for n, values in zip(("Cz", "Pz"), EEG, strict=True)]
    file(eeg + [signal(values, rate, label=n) for n, values in triggers.items()]).write(path)


def through_bdf(path, triggers, rate):
    through_edf(path, triggers, rate, edfio.Bdf, edfio.BdfSignal)


def through_fif(path, triggers, rate):
    info = mne.create_info(["Cz", "Pz", *triggers], RATE, ["eeg"] * 2 + ["stim"] * len(triggers))
    raw = mne.io.RawArray([*EEG * 1e-6, *triggers.values()], info, verbose="error")
    raw.save(path, overwrite=True, verbose="error")


def through_csv(path, triggers, rate):
    table = pd.DataFrame({"time": np.arange(EEG.shape[1]) / RATE, "Cz": EEG[0], "Pz": EEG[1]})
    table.assign(**triggers).to_csv(path, index=False, float_format="%.5f")


def through_mat(path, triggers, rate):
    savemat(path, {"eeg": EEG, "fs": RATE, "channels": ["Cz", "Pz"], **triggers})


def through_h5(path, triggers, rate):
    with h5py.File(path, "w") as file:
        file.create_dataset("session/eeg", data=EEG.T).attrs.update(fs=RATE, channels=["Cz", "Pz"])
        file.update(triggers)


def through_xdf(path, triggers, rate):
    streams = [("amp", "EEG", RATE, np.arange(EEG.shape[1]) / RATE, {"Cz": EEG[0], "Pz": EEG[1]})]
    xdf_file(path, [*streams, ("port", "TTL", rate, np.arange(SECONDS * rate) / rate, triggers)])


WRITERS = {
    "a.edf": through_edf,
    "a.bdf": through_bdf,
    "a.fif": through_fif,
    "a.csv": through_csv,
    "a.mat": through_mat,
    "a.h5": through_h5,
    "a.xdf": through_xdf,
}


def comes_back(folder, name, seed, distortions):
    """Return None where there is a warning."""
    has_own_rate = name in ("a.edf", "a.bdf", "a.xdf")
    rate = (64, 128, 512)[seed % 3] if has_own_rate else RATE
    triggers, onsets, markers = plant(seed, distortions, rate)
    WRITERS[name](folder / name, triggers, rate)
    (run,) = read_any(folder / name)
    assert run.rate == RATE
    assert_allclose(run.signal, EEG, atol=0.01)
    if any(map(is_warning, run.notes)):
        return None
    return list(run.events.marker) == markers and np.allclose(run.events.onset, onsets)


@pytest.mark.parametrize("name", WRITERS)
def test_each_distortion_alone_needs_no_warning(tmp_path, name):
    for seed, distortion in enumerate(DISTORTIONS * 2):
        assert comes_back(tmp_path, name, seed, [distortion]), (seed, distortion)


@pytest.mark.parametrize("name", WRITERS)
def test_any_mixture_comes_back_exactly_or_with_a_warning(tmp_path, name):
    outcomes = []
    for seed in range(25):
        chosen = [
            d for i, d in enumerate(DISTORTIONS) if np.random.default_rng([seed, i]).random() < 0.3
        ]
        chosen = [d for d in chosen if not (d == "steps" and "lines" in chosen)]
        outcomes.append(comes_back(tmp_path, name, seed, chosen))
        assert outcomes[-1] is not False, (seed, chosen)
    assert outcomes.count(True) >= 20  # warning always would pass too


def read_column(folder, values, **options):
    through_csv(folder / "a.csv", values, RATE)
    return read_any(folder / "a.csv", ReadOptions(**options))[0]


def test_a_mask_chooses_the_bits(tmp_path):
    triggers, _, markers = plant(1, ["button"], RATE)
    assert list(read_column(tmp_path, triggers, trigger_mask="0xFF").events.marker) == markers
    assert set(read_column(tmp_path, triggers, trigger_mask=256).events.marker) == {"256"}


def test_a_config_that_names_markers_with_their_idle_bits_keeps_its_meaning(tmp_path):
    triggers, _, markers = plant(1, ["idle bits"], RATE)
    first, second = sorted(set(markers))[:2]
    classes = {str(0xF000 + int(first)): "a", str(0xF000 + int(second)): "b"}
    recording = to_recording([read_column(tmp_path, triggers)], classes, ["a", "b"])
    expected = [int(marker == second) for marker in markers if marker in (first, second)]
    assert recording.event_label.values.tolist() == expected


@pytest.mark.parametrize("states", [(1, 2), (1, 3), (768, 769), (1.1, 2.1), (6.667, 8.571)])
def test_states_that_are_held_are_left_alone(tmp_path, states):
    values = np.resize(np.repeat(states, (3 * RATE, 2 * RATE)), EEG.shape[1])
    assert list(read_column(tmp_path, {"Marker": values}).events.marker) == [*map(str, states)] * 6


@pytest.mark.parametrize(
    ("cycle", "named"), [([10] * 9 + [1, 10, 10, 10, 2], "10"), ([0, 1, 17, 1, 0, 1, 33, 1], "17")]
)
def test_a_value_that_the_config_names_is_never_taken_for_idle_or_a_button(tmp_path, cycle, named):
    values = np.resize(np.repeat(cycle, 8), EEG.shape[1])
    run = read_column(tmp_path, {"Marker": values})
    recording = to_recording([run], {"1": "a", named: "b"}, ["a", "b"])
    starts = np.flatnonzero((np.diff(values, prepend=0) != 0) & (values == int(named)))
    assert named not in set(run.events.marker)
    assert_allclose(recording.event_onset[recording.event_label == 1] * RATE, starts)


def test_a_button_that_is_held_across_pulses(tmp_path):
    triggers, _, markers = plant(1, [], RATE)
    values = triggers["Trigger"].astype(int) | 512 * (np.arange(EEG.shape[1]) % 700 > 500)
    for port in (values, values ^ 512):  # the second is active low
        found = read_column(tmp_path, {"Trigger": port}).events.marker
        assert list(found[found != "512"]) == markers


def test_a_level_that_flickers_or_rounds_the_other_way(tmp_path):
    triggers, onsets, markers = plant(1, [], RATE)
    is_rare, pulses = np.array(markers) == markers[0], triggers["Trigger"]
    flicker = np.random.default_rng(0).choice([-1, 0, 1], len(pulses), p=[0.08, 0.84, 0.08])
    runs = [
        read_column(
            tmp_path,
            {"Trigger": 512 + flicker + top * (pulses > 0) * (1 + (pulses == int(markers[0])))},
        )
        for top in (124, 126)
    ]
    recording = to_recording(runs, {"120": "a", "250": "b"}, ["a", "b"])
    assert recording.event_label.values.tolist() == [*is_rare] * 2
    assert_allclose(recording.event_onset, [*onsets] * 2)


def test_a_pulse_with_slow_edges_or_ringing_is_one_event(tmp_path):
    from scipy.signal import lfilter, resample

    triggers, onsets, markers = plant(2, [], RATE)
    is_rare = np.array(markers) == markers[0]
    square = (triggers["Trigger"] > 0) * (1.0 + (triggers["Trigger"] == int(markers[0])))
    noise = np.random.default_rng(0).normal(0, 0.01, len(square))
    for values in (lfilter([0.6], [1, -0.4], square) + noise, resample(square[::2], len(square))):
        run = read_column(tmp_path, {"Trigger": values})
        is_right = len(run.events) == 40 and np.allclose(run.events.onset, onsets, atol=2 / RATE)
        assert any(map(is_warning, run.notes)) or (
            is_right and np.array_equal(run.events.marker == "2", is_rare)
        )


def test_whatever_else_holds_events_is_named(tmp_path):
    triggers = plant(1, [], RATE)[0]
    keys = np.roll(triggers["Trigger"] * 10, 9)
    states = np.resize(np.repeat(["up", "down"], 5 * RATE), len(keys))
    run = read_column(tmp_path, triggers | {"Trigger2": keys, "Direction": states})
    assert "the 40 in Trigger2 (`markers`), the 6 in Direction (`labels`)" in "".join(run.notes)
    assert not any(map(is_warning, run.notes))


def test_streams_that_share_markers_are_kept_apart_and_any_channel_can_be_chosen(tmp_path):
    amp = ("amp", "EEG", RATE, np.arange(EEG.shape[1]) / RATE, {"Cz": EEG[0]})
    cues = {"trial": np.arange(20), "kind": np.resize([1, 1, 2], 20), "side": np.resize([5, 6], 20)}
    keys = ("keys", "Markers", 0, np.arange(4) + 1.3, {"key": [1, 2, 9, 1]})
    xdf_file(
        path := tmp_path / "a.xdf", [amp, keys, ("cues", "Markers", 0, np.arange(20) + 1, cues)]
    )
    (run,) = read_any(path)
    counts = {"1": 14, "2": 6, "keys/1": 2, "keys/2": 1, "9": 1}
    assert run.events.marker.value_counts().to_dict() == counts
    assert "Warning: The streams cues and keys send the same markers" in "".join(run.notes)
    (run,) = read_any(path, ReadOptions(markers="side", codes="trial"))
    assert (list(run.events.marker), list(run.events.code)) == (["5", "6"] * 10, list(range(20)))
    assert "the 4 in keys" in "".join(run.notes)


@pytest.mark.parametrize(
    ("values", "warned"),
    [
        (np.arange(EEG.shape[1]) % 3 // 2 * np.arange(EEG.shape[1]), "different markers"),
        (np.arange(EEG.shape[1]) % 2, "faster than any experiment"),
        (EEG[0], "no events|not sharp"),
    ],
)
def test_a_channel_that_is_no_trigger_gets_a_warning(tmp_path, values, warned):
    notes = pd.Series(read_column(tmp_path, {"Marker": values}).notes)
    assert notes[notes.map(is_warning)].str.contains(warned).any()
