"""The shared files that were once misread or refused, with their right values."""

import re

import numpy as np
import pandas as pd
import pytest

from belbench.config.recordings import ReadOptions
from belbench.data.notes import is_warning
from belbench.sources.any_file import read_any
from belbench.sources.quality import assess, timing_doubts

ODDBALL = {"1": 148, "2": 37}
# The channels, the rate, the runs or trials, and the count of each marker or of all.
CASES = {
    "xdf-marker-stream-with-rate/rec.xdf": (4, 128, 1, 134),
    "edf-discontinuous/rec.edf": (4, 128, 1, 134),
    "../recordings/muse_jitter/auditory_p300.csv": (4, 256, 1, 195),
    "csv-trials-merged/rec.csv": (3, 100, 20, {"left": 10, "right": 10}),
    "trigger-step/rec_raw.fif": (4, 128, 1, {"1": 109, "3": 24}),
    "openvibe-csv/rec.csv": (3, 100, 1, {"769": 5, "770": 5, "781": 4}),
    "muse-marker-column-unnamed/rec.csv": (4, 256, 1, {"1": 14, "2": 4}),
    "fif-eve/rec_raw.fif": (4, 128, 1, 75),
    "bbci-mat/rec.mat": (3, 100, 1, 20),
    "bnci-mat/rec.mat": (3, 100, 1, 20),
    "non-eeg-channel-leak/rec.set": (3, 100, 1, 20),
    "bad-marks-ignored/rec_raw.fif": (3, 128, 1, 135),
    "gdf-gap/rec.gdf": (3, 100, 1, 40),
    "drift-false-unit-warning/rec.csv": (2, 250, 1, 0),
    "epoched-fif/rec-epo.fif": (4, 128, 75, 75),
    "epoched-mat/rec.mat": (4, 128, 75, {"1": 66, "2": 9}),
    "fieldtrip-trials/rec.mat": (4, 128, 3, {"1": 2, "2": 1}),
    "bci2000-dat/rec.dat": (4, 128, 1, {"1": 27, "2": 5}),
    "brainflow-no-header/BrainFlow-RAW_0.csv": (8, 250, 1, 1),
    "enobio-easy/rec.easy": (8, 500, 1, 3),
    "egi-raw/rec.raw": (4, 128, 1, 17),
    "neuroscan-cnt/rec.cnt": (4, 128, 1, 0),
    "gdf-no-event-table/rec.gdf": (3, 100, 1, 0),
    "npz/rec.npz": (4, 128, 1, 75),
    "npz/rec.npy": (4, 128, 1, 0),
    "xlsx/rec.xlsx": (2, 250, 1, 0),
    "edf-trigger-codes-truncated-2/rec.edf": (4, 128, 1, {"4": 111, "5": 37, "6": 37}),
    "edf-trigger-at-other-rate/rec.edf": (4, 128, 1, ODDBALL),
    "edf-marker-resampled/rec.edf": (4, 128, 1, ODDBALL),
    "trigger-bits-and-idle-level/rec.bdf": (4, 128, 1, ODDBALL),
    "trigger-bits-and-idle-level-2/rec.bdf": (4, 128, 1, ODDBALL),
    "analog-trigger/rec.edf": (4, 128, 1, {"1000": 120, "2000": 30}),
    "one-trigger-channel-per-class/rec_raw.fif": (4, 128, 1, {"STI001": 148, "STI002": 37}),
    "bci2000-equal-codes/rec.dat": (3, 256, 1, 9),
    "xdf-marker-second-channel/rec.xdf": (4, 128, 1, {"nontarget": 148, "target": 37}),
    "counter-shows-lost-samples/rec.csv": (4, 128, 1, 185),
    "brainvision-renamed/sub1.vhdr": (4, 128, 1, 185),
    "brainflow-other-boards/muse_s.csv": (4, 256, 1, 4),
    "empty-column-no-header/rec.csv": (8, 256, 1, 0),
    "mat-speller-states/rec.mat": (4, 128, 1, {"nontarget": 148, "target": 37}),
    "mat-speller-states-2/rec.mat": (4, 128, 1, 150),
    "events-file-dialects/raw_data.csv": (4, 128, 1, 49),
}
MISSING = {
    "edf-discontinuous/rec.edf": 1280,
    "gdf-gap/rec.gdf": 200,
    "counter-shows-lost-samples/rec.csv": 104,
}


@pytest.mark.parametrize("name", CASES)
def test_right_values(shared, name):
    channels, rate, count, events = CASES[name]
    runs = read_any(
        shared / "cases" / name,
        ReadOptions(rate=128 if re.search("npy|counter|speller", name) else None),
    )
    first, markers = runs[0], pd.concat([run.events for run in runs]).marker
    assert (len(first.channels), first.rate, len(runs)) == (channels, rate, count)
    assert (
        markers.value_counts().to_dict() if isinstance(events, dict) else len(markers)
    ) == events
    assert np.isnan(first.signal[0]).sum() == MISSING.get(name, 0)
    assert 1 < np.nanmedian(np.abs(np.diff(first.signal))) < 30  # microvolts
    notes = first.notes + assess([run.signal for run in runs], first.channels)["notes"]
    assert list(filter(is_warning, notes + timing_doubts(runs))) == []


@pytest.mark.parametrize(
    "name", ["xdf-marker-stream-with-rate/rec.xdf", "edf-discontinuous/rec.edf"]
)
def test_events_lie_on_their_responses(shared, name):
    (run,) = read_any(shared / "cases" / name)
    samples = run.events.onset.to_numpy() * run.rate
    assert np.abs(samples - np.rint(samples)).max() < 0.01
    peaks = run.signal[2, np.rint(samples[:, None] + np.arange(35, 50)).astype(int)].mean(axis=1)
    is_target = run.events.marker == "2"
    assert np.mean(peaks[is_target][:, None] > peaks[~is_target]) > 0.75


def test_marks_and_clocks(shared):
    (run,) = read_any(shared / "cases/bad-marks-ignored/rec_raw.fif")
    assert (run.bad_spans, run.bad_channels) == ([(20, 35)], ["Oz"])
    (run,) = read_any(shared / "cases/xdf-clocks-apart/rec.xdf")
    assert "1.6e9 s before it, so they were stamped on another clock" in run.notes[-1]
