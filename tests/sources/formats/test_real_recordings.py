"""Real files, checked against pandas or MNE reading them directly."""

from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from belbench.config.recordings import OwnDataset
from belbench.data.channels import find_channels
from belbench.data.notes import is_warning
from belbench.sources.any_file import read_any
from belbench.sources.discovery import find_recordings, guess_pattern
from belbench.sources.quality import timing_doubts
from belbench.sources.recording import read_recording

EPOC = ["AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4"]


def files_in(shared, folder):
    return find_recordings(OwnDataset(**guess_pattern(shared / "recordings" / folder)))


def test_muse(shared):
    files = files_in(shared, "muse_p300")
    assert [file.session for file in files] == ["1"] * 6 + ["2"] * 5
    for file in files:
        run, raw = read_recording(Path(file.path)), pd.read_csv(file.path)
        assert (run.rate, run.channels) == (256, ["TP9", "AF7", "AF8", "TP10"])
        assert_allclose(run.signal, raw[run.channels].T, rtol=1e-6)
        marked = raw.Marker[raw.Marker > 0]
        assert list(run.events.onset * 256) == list(marked.index)
        assert list(run.events.marker) == list(marked.astype(str))


@pytest.mark.parametrize(
    ("folder", "rate", "channels", "lines_above", "first", "marker_column"),
    [
        ("emotiv_testbench", 128, EPOC, 1, 2, 19),
        ("emotivpro", 128, EPOC, 2, 3, 20),
        ("openbci", 250, [f"EXG Channel {i}" for i in range(8)], 5, 1, 23),
    ],
)
def test_text_exports(shared, folder, rate, channels, lines_above, first, marker_column):
    (file,) = files_in(shared, folder)
    run = read_recording(Path(file.path))
    raw = pd.read_csv(file.path, skiprows=lines_above, header=None)
    assert (run.rate, run.channels, run.source_unit) == (rate, channels, "µV")
    assert_allclose(run.signal, raw.iloc[:, first : first + len(channels)].T, rtol=1e-6)
    assert_allclose(run.events.onset * rate, np.flatnonzero(raw[marker_column] > 0))


@pytest.mark.parametrize(
    ("folder", "position", "rate", "channels", "events"),
    [
        ("brainvision", 0, 1000, 26, 13),  # six more channels are not in a unit of voltage
        ("brainvision", 1, 250, 25, 1),  # and four EOG
        ("bdf", 0, 2048, 66, 1),
        ("edfplus", 0, 512, 136, 5),
        ("gdf", 0, 512, 2, 92),
        ("tiny_bids", 0, 5000, 63, 2),  # and one that is marked as bad
    ],
)
def test_formats_of_mne(shared, folder, position, rate, channels, events):
    path = Path(files_in(shared, folder)[position].path)
    run, raw = read_recording(path), mne.io.read_raw(path, verbose="error")
    assert (run.rate, len(run.channels), len(run.events)) == (rate, channels, events)
    assert run.source_unit == "µV"
    picks = find_channels(raw.ch_names, run.channels, folder)
    assert_allclose(run.signal, raw.get_data(picks) * 1e6, rtol=1e-6, atol=1e-6)
    if folder == "bdf":
        expected = mne.find_events(raw, verbose="error")[:, 0] / rate
    else:
        expected = [0, 0.2] if folder == "tiny_bids" else raw.annotations.onset
    assert_allclose(run.events.onset, expected)


@pytest.mark.parametrize(
    "pattern",
    [
        *("data/bnci*/*.mat", "data/eegmmidb/*R04.edf", "data/eye_state/*.arff"),
        *(f"recordings/{files}" for files in ("**/*.csv", "**/*.vhdr", "**/*raw.fif", "*/*.?df")),
        "recordings/openbci/*.txt",
    ],
)
def test_no_check_cries_wolf(shared, pattern):
    runs = [run for path in sorted(shared.glob(pattern)) for run in read_any(path)]
    assert runs
    assert [note for run in runs for note in run.notes if is_warning(note)] == []
    assert timing_doubts(runs) == []
