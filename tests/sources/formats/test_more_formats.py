"""BCI2000, Neuroscan, EGI, GDF, NumPy, Excel, and tables without a header."""

import gzip
import struct

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from belbench.config.recordings import ReadOptions
from belbench.data import lines
from belbench.errors import BelbenchError
from belbench.sources import limits
from belbench.sources._formats.tables import parsing
from belbench.sources.recording import read_recording

COUNTS = np.random.default_rng(0).integers(-400, 400, (2, 400))
SIGNAL = COUNTS / 10
TRIGGER = np.zeros(400, dtype=int)
TRIGGER[50:53], TRIGGER[200:203] = 1, 2
STAMPS = 1.7e9 + np.arange(400) / 100


def write_bci2000(path, is_speller=False):
    text = (
        "BCI2000V= 1.1 HeaderLen= 1000 SourceCh= 2 StatevectorLen= 3 DataFormat= int32\r\n"
        "[ State Vector Definition ]\r\nRunning 1 1 0 0\r\nStimulusCode 16 0 0 1\r\n"
        "StimulusType 1 0 2 1\r\n[ Parameter Definition ]\r\n"
        "Source:Signal%20Properties float SamplingRate= 100Hz 256Hz % % // rate\r\n"
        "Source list ChannelNames= 2 Fz Cz % % %\r\n"
        "Source floatlist SourceChOffset= { a b } 7 0 0 % %\r\n"
        "Source floatlist SourceChGain= 2 0.1muV 0.0001mV 1 % %\r\n"
    )
    states = 1 + (TRIGGER << 1) + (((TRIGGER == 2) * is_speller) << 17)
    frames = (
        struct.pack("<iiI", a + 7, b, s)[:-1] for a, b, s in zip(*COUNTS, states, strict=True)
    )
    path.write_bytes(text.encode().ljust(1000) + b"".join(frames))


def write_cnt(path, kind):
    samples = COUNTS.T.astype(kind).tobytes()
    header = bytearray(900 + 2 * 75)
    struct.pack_into("<H4xH", header, 370, 2, 100)
    struct.pack_into("<i", header, 886, len(header) + len(samples))
    for start, name in ((900, b"Fz"), (975, b"Cz")):
        header[start : start + 2] = name
        struct.pack_into("<f8xf", header, start + 59, 204.8, 0.1)
    frame = len(samples) // 400
    events = [
        struct.pack("<HBBi", code, 0, 0, 1050 + frame * (at + 1))
        for code, at in ((1, 50), (2, 200))
    ]
    path.write_bytes(header + samples + struct.pack("<Bii", 1, 16, 0) + b"".join(events))


def write_egi(path, is_whole=False):
    version, bits, span = (2, 12, 512) if is_whole else (4, 0, 0)
    header = struct.pack(
        ">i6hi5hih", version, 2020, 1, 1, 1, 1, 1, 0, 100, 2, 1, bits, span, 400, 2
    )
    rows = np.vstack([np.rint(SIGNAL * 8) if is_whole else SIGNAL, TRIGGER == 1, TRIGGER == 2])
    path.write_bytes(header + b"1   2   " + rows.T.astype(">i2" if is_whole else ">f4").tobytes())


def write_gdf(path, counts=COUNTS, events=((51, 1), (201, 2))):
    header = b"GDF 1.25".ljust(8) + b"X X".ljust(80) + b"X".ljust(80) + b"2020010100000000"
    header += struct.pack("<q44xqIII", 768, 4, 1, 1, 2)
    header += b"Fz".ljust(16) + b"Cz".ljust(16) + b" " * 160 + b"uV".ljust(8) * 2
    header += struct.pack("<4d4q", *[-3276.8] * 2, *[3276.7] * 2, *[-32768] * 2, *[32767] * 2)
    header += b" " * 160 + struct.pack("<4i64x", 100, 100, 3, 3)
    body = counts.reshape(2, 4, 100).swapaxes(0, 1).astype("<i2").tobytes()
    if events:
        positions, kinds = zip(*events, strict=True)
        body += struct.pack(
            f"<BHxI{len(events)}I{len(events)}H", 1, 100, len(events), *positions, *kinds
        )
    path.write_bytes(header + body)


def write_easy(path):
    path.with_suffix(".info").write_text(
        "Total number of channels: 8\nNumber of EEG channels: 2\nEEG units: nV\n"
        "EEG sampling rate: 100 Samples/second\n\tChannel 1: Fz\n\tChannel 2: Cz\n"
        "Accelerometer sampling rate: 50 Samples/second\n\tChannel 1: Stimulation\n"
    )
    np.savetxt(
        path,
        np.column_stack([*COUNTS * 100, *COUNTS, COUNTS[0], TRIGGER, STAMPS * 1000]),
        "%d",
        "\t",
    )


def write_xlsx(path, spell=float, sheets=1):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the session"])
    for number in range(sheets):
        sheet = book.create_sheet(f"run {number}")
        for row in (["My recording"], [], ["Time (s)", "Fz", "Cz", "Marker"]):
            sheet.append(row)
        for i in range(400):
            sheet.append([*map(spell, [i / 100, *SIGNAL[:, i]]), int(TRIGGER[i]) or None])
    book.save(path)


WRITERS = {
    "a.dat": write_bci2000,
    "16.cnt": lambda path: write_cnt(path, "<i2"),
    "32.cnt": lambda path: write_cnt(path, "<i4"),
    "a.raw": write_egi,
    "whole.raw": lambda path: write_egi(path, is_whole=True),
    "a.gdf": write_gdf,
    "a.easy": write_easy,
    "a.xlsx": write_xlsx,
    "text.xlsx": lambda path: write_xlsx(path, lambda value: str(value).replace(".", ",")),
    "a.npz": lambda path: np.savez(path, eeg=SIGNAL, fs=100, trig=TRIGGER, clab=[b"Fz", b"Cz"]),
    "events.npz": lambda path: np.savez(
        path, x=SIGNAL, sfreq=[100], events=[[50, 0, 1], [200, 0, 2]]
    ),
    "bare.csv": lambda path: np.savetxt(
        path, np.column_stack([np.arange(400) % 256, STAMPS, *SIGNAL, TRIGGER]), delimiter=","
    ),
}


def check(run):
    assert run.rate == 100
    assert run.channels in (["Fz", "Cz"], ["E1", "E2"], ["Ch1", "Ch2"])
    assert_allclose(run.signal, SIGNAL, atol=0.07)
    assert_allclose(run.events.onset, [0.5, 2], atol=1e-6)
    assert list(run.events.marker) == ["1", "2"]


@pytest.mark.parametrize("name", WRITERS)
def test_formats(tmp_path, name):
    WRITERS[name](tmp_path / name)
    check(read_recording(tmp_path / name))


def test_bci2000_speller_has_targets_and_codes(tmp_path):
    write_bci2000(path := tmp_path / "a.dat", is_speller=True)
    events = read_recording(path).events
    assert (list(events.marker), list(events.code)) == (["nontarget", "target"], [1, 2])
    check(read_recording(path, ReadOptions(markers="StimulusCode")))


def test_gdf_gaps_rejected_trials_and_no_event_table(tmp_path):
    counts = COUNTS.copy()
    counts[:, 100:150] = counts[0, 300:310] = -32768  # one channel alone is only saturated
    write_gdf(path := tmp_path / "a.gdf", counts, [(11, 768), (11, 1023), (201, 768), (351, 32766)])
    for run in (read_recording(path), read_recording(path, None, ["Fz"])):
        assert np.flatnonzero(np.isnan(run.signal[0])).tolist() == list(range(100, 150))
        assert_allclose(run.bad_spans, [(0.1, 2), (3.5, 3.5)])
    write_gdf(path, events=())
    assert_allclose(read_recording(path).signal, SIGNAL, atol=1e-3)


@pytest.mark.parametrize(("width", "count"), [(24, 8), (32, 16), (15, 4)])
def test_brainflow(tmp_path, width, count):
    rows = np.random.default_rng(0).normal(size=(width, 400))
    rows[0], rows[-2], rows[-1] = np.arange(400) % 256, STAMPS, TRIGGER
    np.savetxt(tmp_path / "a.csv", rows.T, "%.6f", "\t")
    names = [f"P{i}" for i in range(count)]
    run = read_recording(tmp_path / "a.csv", ReadOptions(channels=names))
    assert (run.rate, run.channels, list(run.events.marker)) == (100, names, ["1", "2"])
    assert_allclose(run.signal, rows[1 : count + 1], atol=1e-5)


def test_equal_sheets_must_be_chosen(tmp_path):
    write_xlsx(path := tmp_path / "a.xlsx", sheets=2)
    with pytest.raises(BelbenchError, match="Set `signal` to one of run 0, run 1"):
        read_recording(path)
    check(read_recording(path, ReadOptions(signal="run 1")))


class Trap:
    def __reduce__(self):
        return pytest.fail, ("a pickle was loaded",)


def test_pickles_are_never_loaded(tmp_path):
    np.savez(tmp_path / "a.npz", x=SIGNAL, fs=100, info=np.array([Trap()]))
    assert "Not loaded, being Python objects: info." in read_recording(tmp_path / "a.npz").notes
    np.save(tmp_path / "a.npy", np.array([Trap()]))
    with pytest.raises(BelbenchError, match="holds Python objects"):
        read_recording(tmp_path / "a.npy")


@pytest.mark.parametrize("name", ["a.dat", "16.cnt", "a.raw", "a.easy", "a.xlsx", "a.npz"])
def test_too_many_values_are_refused(tmp_path, monkeypatch, name):
    monkeypatch.setattr(limits, "MAX_VALUES", 500)
    WRITERS[name](tmp_path / name)
    with pytest.raises(BelbenchError, match="over the limit"):
        read_recording(tmp_path / name)


PACKED = {
    "a.npz": lambda path: np.savez_compressed(path, x=np.zeros((2, 10**4))),
    "a.mat": lambda path: savemat(path, {"s": {"x": np.zeros((2, 10**4))}}, do_compression=True),
    "a.xdfz": lambda path: path.write_bytes(gzip.compress(b"XDF:" + bytes(10**5))),
    "a.xlsx": write_xlsx,
}


@pytest.mark.parametrize("name", PACKED)
def test_limits_count_the_unpacked_size(tmp_path, monkeypatch, name):
    PACKED[name](tmp_path / name)
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 40_000)
    monkeypatch.setattr(limits, "MAX_TEXT_BYTES", 40_000)
    with pytest.raises(BelbenchError, match=r"unpacks to .* over the limit"):
        read_recording(tmp_path / name)


@pytest.mark.parametrize("name", ["a.edf", "a.mat", "a.npz", "a.xlsx", "a.fif"])
@pytest.mark.parametrize(
    ("content", "cause"),
    [("version https://git-lfs.github.com/spec/v1\n", "Git LFS"), ("<!DOCTYPE html>", "web page")],
)
def test_errors_give_the_cause(tmp_path, name, content, cause):
    (tmp_path / name).write_text(content * 20)
    with pytest.raises(BelbenchError, match=cause):
        read_recording(tmp_path / name)


@pytest.mark.parametrize("name", ["16.cnt", "a.raw", "a.gdf", "a.xlsx", "a.npz"])
def test_a_file_that_is_cut_off_is_called_so(tmp_path, name):
    WRITERS[name](path := tmp_path / name)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 7 // 10])
    with pytest.raises(BelbenchError, match="as if cut off"):
        read_recording(path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_table_read_in_parts_equals_one_read_whole(tmp_path, monkeypatch, encoding):
    marks = {50: "1,5", 350: "é"}
    rows = [
        f"{i / 100};{a};{b};".replace(".", ",") + marks.get(i, "")
        for i, (a, b) in enumerate(SIGNAL.T)
    ]
    rows[200:200] = ["# paused", ""]
    text = "\r\n".join(["time;Fz;Cz;Marker", *rows, "End of export"])
    (path := tmp_path / "a.csv").write_bytes(text.encode(encoding))
    whole = read_recording(path)
    monkeypatch.setattr(lines, "_BLOCK_CHARACTERS", 100)
    monkeypatch.setattr(parsing, "_BATCH_CELLS", 200)
    parts = read_recording(path)
    assert_array_equal(parts.signal, SIGNAL.astype(np.float32))
    assert (list(parts.events.marker), parts.notes) == (["1.5", "é"], whole.notes)
    path.write_bytes(text.replace("\n3,0;", "\n3,0;x").encode(encoding))
    with pytest.raises(BelbenchError, match=r"line 304: 'x"):
        read_recording(path)
