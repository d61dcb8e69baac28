from datetime import datetime
from io import BytesIO
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import arff, loadmat, savemat
from support import recording_of

from belbench.data.selections import number_selections
from belbench.errors import BelbenchError
from belbench.sources.catalogue import bnci, eegmmidb, epfl, eye_state, tuebingen
from belbench.sources.catalogue.mat_files import matlab_file
from belbench.sources.conversion import to_recording
from belbench.sources.simulation import p300, rhythms, scp

AXES = [[1, 2, 3, 4, 5, 6], [7, 8, 9, 10, 11, 12]]


@pytest.mark.parametrize("kind", [float, np.uint8])
def test_epfl_layout_padding_and_clock(tmp_path, kind):
    data = np.pad(np.arange(1.0, 35)[:, None] * np.ones(5000), [(0, 0), (0, 700)])
    data[:, 100] = 0  # zeros inside the run are not padding
    stamps = [
        [2003, 12, 31, 23, 59, 59.7],
        [2004, 1, 1, 0, 0, 0.1],
        [2004, 1, 1, 0, 0, 0.872],
        [0] * 6,
    ]
    variables = {"data": data, "events": stamps, "stimuli": np.array([[3, 5, 1]], kind)}
    savemat(tmp_path / "run.mat", variables | {"target": kind(5), "targets_counted": 1})
    with ZipFile(tmp_path / "subject1.zip", "w") as archive:
        for name in ("session2/eeg_2003", "session1/eeg_2006b", "session1/eeg_2006a"):
            archive.write(tmp_path / "run.mat", f"subject1/{name}.mat")
    runs = list(epfl.read([tmp_path / "subject1.zip"], ["Fz", "Pz", "MA2"]))
    assert [(run.session, run.name) for run in runs] == [
        ("1", "eeg_2006a"),
        ("1", "eeg_2006b"),
        ("2", "eeg_2003"),
    ]
    assert runs[0].signal.shape == (3, 5000)
    assert_array_equal(runs[0].signal[:, 0], [31, 13, 34])
    assert_allclose(runs[0].events.onset, [0.4, 0.8, 1.572])
    assert runs[0].events.marker.tolist() == ["nontarget", "target", "nontarget"]
    assert not runs[0].simulated


def test_every_real_epfl_run_is_one_selection_despite_irregular_intervals(shared):
    flashes = pd.read_csv(shared / "data/epfl/flash_onsets.tsv", sep="\t")
    for _, rows in flashes.groupby("subject"):
        run = rows.groupby(["session", "run"]).ngroup() + 1
        events = pd.DataFrame({"run": run, "onset": rows["sample"] / 2048, "code": 1})
        assert_array_equal(number_selections(events, []).selection, run)


def test_the_simulated_p300_is_smaller_and_later_in_the_disabled_group():
    peaks = []
    for group in (p300.ABLE_BODIED, p300.DISABLED):
        run = p300.epfl_run(np.random.default_rng(0), datetime(2006, 1, 1), group)
        flat = p300.epfl_run(np.random.default_rng(0), datetime(2006, 1, 1), (0, 0.3))
        onsets = (0.4 + epfl.seconds_since_first(run["events"]))[
            (run["stimuli"] == run["target"])[0]
        ]
        response = (run["data"] - flat["data"])[12]
        mean = np.mean([response[int(t * 2048) :][:1400] for t in onsets], axis=0)
        peaks.append((mean.max(), mean.argmax()))
    assert peaks[0][0] > peaks[1][0]
    assert peaks[0][1] < peaks[1][1]


@pytest.mark.parametrize(("n_codes", "n_axes"), [(12, 2), (36, 1)])
def test_bnci_rows_and_columns_or_single_characters(tmp_path, n_codes, n_axes):
    rows = p300.bnci_run(np.random.default_rng(0), n_codes)
    savemat(tmp_path / "s1.mat", {"s1": {"train": rows, "test": rows}})
    markers = {"nontarget": "nontarget", "target": "target"}
    recording = to_recording(bnci.read([tmp_path / "s1.mat"]), markers, list(markers), AXES)
    assert recording.sizes["event"] == 2 * 5 * 15 * n_codes
    assert recording.event_label.sum() == 2 * 5 * 15 * n_axes
    assert (recording.event_selection.max(), recording.event_repetition.max()) == (10, 15)
    assert len(np.unique(recording.event_axis)) == n_axes
    assert abs(recording.signal).max() < 300  # the transient is gone


def test_real_bnci(shared):
    recording = recording_of(*bnci.read([shared / "data/bnci2015_003/s6.mat"]))
    assert (recording.sizes["event"], recording.event_label.sum()) == (1800, 300)
    assert set(np.diff(recording.event_onset[:900]) * 256) == {20, 976}
    assert abs(recording.signal).max() < 1000


def test_a_damaged_matlab_file_is_named(tmp_path):
    (tmp_path / "s1.mat").write_bytes(b"not MATLAB")
    with pytest.raises(BelbenchError, match=r"s1\.mat: not a readable"):
        list(bnci.read([tmp_path / "s1.mat"]))


@pytest.mark.parametrize("shape", [(6, 896), (7, 1152)])
def test_competition_text_files(tmp_path, shape):
    trials = np.random.default_rng(0).normal(size=(6, *shape)).round(2)
    rows = trials.reshape(6, -1)
    for label in (0, 1):
        np.savetxt(
            tmp_path / f"Traindata_{label}.txt", np.insert(rows[2 * label :][:2], 0, label, axis=1)
        )
    np.savetxt(tmp_path / "Testdata.txt", rows[4:], delimiter="\t")
    (tmp_path / "labels_data_set_ia.txt").write_text("1\r\n\r\n0\r\n", encoding="utf-16")
    runs = list(tuebingen.read(sorted(tmp_path.iterdir())))
    assert_allclose([run.signal for run in runs], trials, atol=1e-6)
    assert [run.events.marker[0][0] for run in runs] == list("nnpppn")
    assert [run.session for run in runs] == ["train"] * 4 + ["test"] * 2
    (tmp_path / "labels_data_set_ia.txt").write_text("1\n")
    with pytest.raises(BelbenchError, match=r"2 trials .* and 1 labels"):
        list(tuebingen.read(sorted(tmp_path.iterdir())))


def test_misconversion_is_detected_from_the_data(tmp_path):
    paths = [tmp_path / "X_TRAIN.ts", tmp_path / "X_TEST.ts"]
    scp.write_ib(paths, "1", np.random.default_rng(0))
    faulty = next(tuebingen.read(paths))
    assert (faulty.channels, faulty.partial, faulty.simulated) == (["A1-Cz"], True, True)
    assert "misconverted" in faulty.notes[0]
    line = ":".join(
        ",".join(map(str, row)) for row in np.random.default_rng(0).normal(size=(7, 1152))
    )
    for path in paths:
        path.write_text(f"# true channels\n@data\n{line}:positivity\n")
    sound = next(tuebingen.read(paths))
    assert (len(sound.channels), sound.channels[4], sound.partial) == (7, "vEOG", False)


@pytest.mark.parametrize(
    ("name", "shape", "counts"),
    [("ia", (6, 896), [135, 133, 147, 146]), ("ib", (1, 1152), [100, 100, 90, 90])],
)
def test_real_tuebingen(shared, name, shape, counts):
    runs = list(tuebingen.read(sorted((shared / f"data/tuebingen_{name}").iterdir())))
    found = pd.Series((run.session != "train", run.events.marker[0]) for run in runs).value_counts()
    assert (runs[0].signal.shape, found.sort_index().tolist()) == (shape, counts)


def test_arff_matches_scipy_and_names_a_bad_line(tmp_path):
    path = tmp_path / "eyes.arff"
    rhythms.write_eye_state([path], "1", np.random.default_rng(0))
    run, expected = next(eye_state.read([path], ["O1"])), arff.loadarff(path)[0]
    assert_allclose(run.signal[0], expected["O1"], rtol=1e-6)
    labels = np.repeat(
        run.events.marker.astype(int), np.rint(run.events.duration * 128).astype(int)
    )
    assert_array_equal(labels, expected["eyeDetection"].astype(int))
    path.write_text(path.read_text() + "1,2,three\n")
    with pytest.raises(BelbenchError, match=r"line \d+: 'three' is not a number"):
        next(eye_state.read([path]))


def test_real_eye_state_and_eegmmidb(shared):
    eyes = next(eye_state.read([shared / "data/eye_state/eeg_eye_state.arff"]))
    assert (eyes.signal.shape, len(eyes.events)) == ((14, 14980), 24)
    motor = next(eegmmidb.read([shared / "data/eegmmidb/S001R03.edf"]))
    assert (len(motor.channels), motor.rate, motor.simulated) == (64, 160, False)
    assert {"FC5", "C3", "Fp1"} <= set(motor.channels)
    assert set(motor.events.marker) == {"T0", "T1", "T2"}


@pytest.mark.parametrize("is_compressed", [True, False])
def test_large_matlab_variables_read_as_scipy_reads_them(is_compressed):
    big, file = np.random.default_rng(0).normal(size=(34, 5000)), BytesIO()
    kinds = {"data": big, "x": big.T, "long_name": big, "z": big * 1j, "f": np.float32([big, big])}
    kinds |= {"row": big.ravel(), "cube": big.reshape(2, 17, -1), "i": big.astype(int), "n": 3}
    savemat(file, kinds, do_compression=is_compressed)
    theirs = loadmat(file, simplify_cells=True)
    with matlab_file(file.getvalue(), "a.mat") as ours:
        for name in kinds:
            np.testing.assert_array_equal(ours[name], theirs[name], strict=True)
    with pytest.raises(BelbenchError, match="not a readable"):
        matlab_file(file.getvalue()[:1_200_000], "cut.mat").__enter__()
