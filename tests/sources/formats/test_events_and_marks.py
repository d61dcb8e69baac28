"""Events wherever files keep them, and what files mark as bad or as no EEG."""

import edfio
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from belbench.config.recordings import ReadOptions
from belbench.data.notes import is_warning
from belbench.errors import BelbenchError
from belbench.sources._formats.names import eeg_channels
from belbench.sources.any_file import read, read_any
from belbench.sources.quality import assess
from belbench.sources.recording import read_recording

SIGNAL = np.random.default_rng(0).normal(0, 20, (3, 1000))
NAMES = ["C3", "Cz", "C4"]


def samples_of(run):
    return list(zip(np.rint(run.events.onset * run.rate), run.events.marker, strict=True))


def write_fif(path, annotations=None, bads=(), names=NAMES):
    info = mne.create_info(names, 100, "eeg")
    raw = mne.io.RawArray(SIGNAL * 1e-6, info, first_samp=300, verbose="error")
    raw.info["bads"] = list(bads)
    raw.set_annotations(annotations).save(path, verbose="error")
    return path


@pytest.mark.parametrize(
    ("cells", "events"),
    [
        ("0 1 3 3 3 0", [(1, "3")]),
        ("0 1 3 7 7 0", [(1, "7")]),
        ("0 3 3 3 2 0", [(1, "3")]),
        ("1 1 3 2 2 0", [(0, "1"), (2, "2")]),
        ("0 1 3 0 2 1 0", [(1, "1"), (2, "3"), (4, "2"), (5, "1")]),
        ("0 1 1 3 3 0", [(1, "1"), (3, "3")]),
        ("0 769:781 0 1;2 0 12:05", [(1, "769"), (1, "781"), (3, "1"), (3, "2"), (5, "12:05")]),
    ],
)
def test_marker_columns(tmp_path, cells, events):
    (tmp_path / "a.csv").write_text(
        "Fz,Cz,trigger\n" + "".join(f"1.5,2.5,{c}\n" for c in cells.split())
    )
    assert samples_of(read_recording(tmp_path / "a.csv", ReadOptions(rate=100))) == events


def test_openvibe(tmp_path):
    cells = {10: "769:781,0.1:0.13,0:1.5", 11: "770,0.11,0", 12: "770,0.12,0"}
    rows = (f"{i / 100},{i // 32},1.5,2.5,{cells.get(i, ',,')}\n" for i in range(96))
    header = "Time:100Hz,Epoch,C3,C4,Event Id,Event Date,Event Duration\n"
    (tmp_path / "a.csv").write_text(header.replace("Id", "ID") + "".join(rows))
    (run,) = read_any(tmp_path / "a.csv")
    assert (run.rate, run.channels, run.events.duration.max()) == (100, ["C3", "C4"], 1.5)
    assert samples_of(run) == [(10, "769"), (11, "770"), (12, "770"), (13, "781")]


@pytest.mark.parametrize("unmarked", [lambda i: ",0", lambda i: ",0" * (i > 20), lambda i: ""])
def test_marker_column_that_the_header_lacks(tmp_path, unmarked):
    marks = {20: ",1", 60: ",2"}
    rows = (f"{i / 100},1.5,2.5{marks.get(i, unmarked(i))}\n" for i in range(100))
    (tmp_path / "a.csv").write_text("time,TP9,AF7\n" + "".join(rows))
    assert samples_of(read_recording(tmp_path / "a.csv")) == [(20, "1"), (60, "2")]


@pytest.mark.parametrize("name", ["a-eve.fif", "a_raw-eve.fif", "a.eve"])
def test_events_of_mne_beside_the_recording(tmp_path, name):
    mne.write_events(tmp_path / name, np.array([[350, 0, 1], [500, 0, 2]]), verbose="error")
    assert samples_of(read_recording(write_fif(tmp_path / "a_raw.fif"))) == [(50, "1"), (200, "2")]
    named = ReadOptions(events=str(tmp_path / name))
    assert len(read_recording(write_fif(tmp_path / "b_raw.fif"), named).events) == 2


@pytest.mark.parametrize(
    ("variables", "markers"),
    [
        ({"mrk": {"pos": [51, 201], "y": [-1, np.nan]}}, ["-1", "unlabelled"]),
        ({"mrk": {"time": [510, 2010], "y": [[0, 0], [0, 1], [1, 0]]}}, ["3", "2"]),
        ({"event": {"latency": [51, 201], "type": np.array(["a", "b"], object)}}, ["a", "b"]),
    ],
)
def test_known_lists_of_events(tmp_path, variables, markers):
    counts = np.rint(SIGNAL.T * 10).astype(np.int16)
    savemat(tmp_path / "a.mat", {"cnt": counts, "nfo": {"fs": 100, "clab": NAMES}} | variables)
    run = read_recording(tmp_path / "a.mat")
    assert samples_of(run) == list(zip([50, 200], markers, strict=True))
    assert_allclose(run.signal, SIGNAL, atol=0.051)


def test_an_unknown_list_of_events_gets_a_hint(tmp_path):
    savemat(tmp_path / "a.mat", {"x": SIGNAL, "fs": 100, "when": [51, 201], "what": [1, 2]})
    assert "set `onsets`" in "".join(read_recording(tmp_path / "a.mat").notes)


@pytest.mark.parametrize("is_struct_array", [False, True])
def test_bnci_file_of_several_runs(tmp_path, is_struct_array):
    fields = ("X", "trial", "y", "artifacts", "fs")
    values = [
        (SIGNAL.T[:300], [], [], [], 100),
        (SIGNAL.T, [51, 201, 601], [1, 2, 1], [0, 1, 0], 100),
        (-SIGNAL.T, [11], [2], [0], 100),
    ]
    data = np.array([dict(zip(fields, run, strict=True)) for run in values])
    if is_struct_array:
        data = np.array(values, dtype=[(field, object) for field in fields])
    savemat(path := tmp_path / "A01T.mat", {"data": data})
    reading = {"options": {}, "nearest": False, "reference": []}
    runs = list(read(reading, [{"path": path, "run": "T"}], None))
    assert [(run.name, run.is_trial) for run in runs] == [(f"T {i}", False) for i in (1, 2, 3)]
    assert list(map(samples_of, runs)) == [[], [(50, "1"), (200, "2"), (600, "1")], [(10, "2")]]
    assert [run.bad_spans for run in runs] == [[], [(2, 6)], []]
    chosen = "data.X{3}" if is_struct_array else "data{3}.X"
    (third,) = read_any(path, ReadOptions(signal=chosen, onsets="trial", markers="y"))
    assert samples_of(third) == [(10, "2")]
    assert_allclose(third.signal, -SIGNAL, rtol=1e-6)


def test_bad_spans_and_splices(tmp_path):
    marks = {
        "BAD_move": (1, 2),
        "Bad Interval/": (4, 0.5),
        "boundary": (4.995, 30),
        "EDGE boundary": (6, 0),
        "New Segment/": (0, 0.01),
        "badge": (7, 1),
        "bad": (8, 0),
    }
    with mne.use_log_level("error"):
        path = write_fif(
            tmp_path / "a.fif", mne.Annotations(*zip(*marks.values(), strict=True), list(marks))
        )
    assert_allclose(read_recording(path).bad_spans, [(1, 3), (4, 4.5), (5, 5), (6, 6)])
    assert read_recording(path, ReadOptions(ignore_bad_marks=True)).bad_spans == []


def test_bad_channels(tmp_path):
    path = write_fif(tmp_path / "a.fif", bads=["Cz"])
    run = read_recording(path)
    assert (run.channels, run.bad_channels) == (["C3", "C4"], ["Cz"])
    for asked in (
        read_recording(path, None, NAMES),
        read_recording(path, ReadOptions(channels=NAMES)),
    ):
        assert (asked.channels, asked.bad_channels) == (NAMES, [])
        assert [note for note in asked.notes if is_warning(note) and "Cz" in note]
    assert read_recording(path, ReadOptions(ignore_bad_marks=True)).channels == NAMES
    with pytest.raises(BelbenchError, match="all its EEG channels are marked as bad"):
        read_recording(write_fif(tmp_path / "b.fif", bads=NAMES))


def test_bids_marks_and_unknown_types(tmp_path):
    (folder := tmp_path / "sub-1" / "eeg").mkdir(parents=True)
    signals = [edfio.EdfSignal(SIGNAL[0], 100, label=name) for name in [*NAMES, "HEOG"]]
    edfio.Edf(signals).write(path := folder / "sub-1_task-a_eeg.edf")
    rows = "C3\tn/a\tgood\nCz\tn/a\tbad\nC4\tn/a\tn/a\nHEOG\tn/a\tgood\n"
    (folder / "sub-1_task-a_channels.tsv").write_text("name\ttype\tstatus\n" + rows)
    rows = "1\t0\tleft\t1\n2\t1.5\tBAD_blink\t2\n5\t9\tn/a\tboundary\n"
    (folder / "sub-1_task-a_events.tsv").write_text("onset\tduration\ttrial_type\tvalue\n" + rows)
    for options in (ReadOptions(), ReadOptions(markers="value")):
        run = read_recording(path, options)
        assert (run.channels, run.bad_channels) == (["C3", "C4"], ["Cz"])
        assert run.bad_spans == [(2, 3.5), (5, 5)]


@pytest.mark.parametrize(
    ("eeg", "others"),
    [
        (["C3", "Cz", "C4"], ["cursorX", "grip", "load", "score", "posZ", "SaO2"]),
        (["EEG Fp1-A1", "C3:M2", "FCC5h", "LMast", "Ref"], ["Thorax", "DC01"]),
        (["1", "2", "3LB", "E4"], ["Airflow"]),
        (["left", "right", "middle", "A1"], ["EOG"]),
    ],
)
def test_channels_that_are_no_electrodes(eeg, others):
    assert eeg_channels([*eeg, *others]) == eeg


def test_a_reference_is_read_even_if_it_is_no_electrode(tmp_path):
    path = write_fif(tmp_path / "a.fif", names=["C3", "C4", "Nose"])
    reading = {"options": {}, "nearest": False, "reference": ["Nose"]}
    assert read_recording(path).channels == ["C3", "C4"]
    assert next(read(reading, [{"path": path}], None)).channels == ["C3", "C4", "Nose"]


def test_a_trigger_row_in_a_bare_matrix_is_no_eeg(tmp_path):
    rows = [np.arange(1000) / 100, *SIGNAL, np.arange(1000) // 100 % 2]
    np.save(tmp_path / "a.npy", rows)
    assert read_recording(tmp_path / "a.npy", ReadOptions(rate=100)).channels == [
        "Ch2",
        "Ch3",
        "Ch4",
    ]


def test_naming_all_rows_does_not_make_them_eeg(tmp_path):
    np.save(tmp_path / "a.npy", SIGNAL)
    np.save(tmp_path / "cues.npy", [[50, 0, 1], [200, 0, 2]])
    options = ReadOptions(rate=100, channels=["C3", "C4", "EOG"], events=str(tmp_path / "cues.npy"))
    run = read_recording(tmp_path / "a.npy", options)
    assert (run.channels, samples_of(run)) == (["C3", "C4"], [(50, "1"), (200, "2")])


def test_drift_is_no_wrong_unit():
    assert assess([SIGNAL + np.linspace(0, 20000, 1000)], NAMES)["notes"] == []
    for factor in (1e3, 1e-6):
        (note,) = assess([SIGNAL * factor], NAMES)["notes"]
        assert is_warning(note)
