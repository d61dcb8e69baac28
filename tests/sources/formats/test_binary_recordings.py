"""Small files in each binary format."""

import struct

import edfio
import h5py
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from belbench.config.recordings import ReadOptions
from belbench.errors import BelbenchError
from belbench.sources import limits
from belbench.sources._formats.through_mne import file
from belbench.sources.recording import read_recording

SIGNAL = np.random.default_rng(0).normal(0, 20, (2, 400))
TRIGGER = np.zeros(400)
TRIGGER[50:53], TRIGGER[200] = 1, 2
NAMES = np.array(["FZ", "T3"], dtype=object)


def write_edf(path, unit="uV", scale=1.0):
    signals = [
        edfio.EdfSignal(values * scale, 100, label=name, physical_dimension=unit)
        for name, values in zip(
            ["EEG Fz-Ref", "T3..", "EOG left"], [*SIGNAL, SIGNAL[0]], strict=True
        )
    ]
    notes = [edfio.EdfAnnotation(0.5, None, "1"), edfio.EdfAnnotation(2, None, "2")]
    edfio.Edf(signals, annotations=notes).write(path)


def write_bdf(path):
    signals = [
        edfio.BdfSignal(values, 100, label=name, physical_dimension="uV")
        for name, values in zip(NAMES, SIGNAL, strict=True)
    ]
    whole = (-(2**23), 2**23 - 1)
    status = TRIGGER + 2**20 + 2**16 * (np.arange(400) > 99)
    signals.append(edfio.BdfSignal(status, 100, label="Status", physical_range=whole))
    edfio.Bdf(signals).write(path)


def write_fif(path, annotated=False):
    info = mne.create_info([*NAMES, "STI 014"], 100, ["eeg", "eeg", "stim"])
    data = np.vstack([SIGNAL * 1e-6, TRIGGER * (not annotated)])
    raw = mne.io.RawArray(data, info, first_samp=1234, verbose="error")
    if annotated:
        raw.set_annotations(mne.Annotations([0.5, 2], 0, ["1", "2"]))
    raw.save(path, verbose="error")


def write_brainvision(path):
    path.write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\n"
        f"DataFile={path.stem}.eeg\nMarkerFile={path.stem}.vmrk\nDataFormat=BINARY\n"
        "DataOrientation=MULTIPLEXED\nNumberOfChannels=2\nSamplingInterval=10000\n"
        "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\nCh1=Fz,,1,mV\nCh2=T7,,1,mV\n"
    )
    path.with_suffix(".vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n"
        "Mk1=Stimulus,1,51,1,0\nMk2=Stimulus,2,201,1,0\n"
    )
    (SIGNAL.T / 1000).astype("<f4").tofile(path.with_suffix(".eeg"))


def write_eeglab(path):
    eeg = {"data": SIGNAL, "srate": 100.0, "nbchan": 2, "pnts": 400, "trials": 1, "xmin": 0.0}
    eeg["chanlocs"] = np.array([(name,) for name in NAMES], dtype=[("labels", object)])
    eeg["event"] = np.array([(1.0, 51.0), (2.0, 201.0)], dtype=[("type", "f8"), ("latency", "f8")])
    savemat(path, {"EEG": eeg}, appendmat=False)


def write_mat(path):
    savemat(path, {"eeg": SIGNAL.T, "fs": 100, "channels": NAMES, "trigger": TRIGGER})


def write_mat73(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in {"eeg": SIGNAL, "fs": [[100.0]], "trigger": [TRIGGER]}.items():
            file.create_dataset(name, data=value).attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def xdf_stream(number, name, kind, rate, description, samples):
    def chunk(tag, content):
        return struct.pack("<BIHI", 4, len(content) + 6, tag, number) + content

    form, count = ("double64", 3) if rate else ("string", 1)
    header = (
        f"<info><name>{name}</name><type>{kind}</type><channel_count>{count}</channel_count>"
        f"<nominal_srate>{rate}</nominal_srate><channel_format>{form}</channel_format>"
        f"<desc>{description}</desc></info>"
    )
    body = b"".join(struct.pack("<Bd", 8, 5000 + time) + value for time, value in samples)
    return (
        chunk(2, header.encode())
        + chunk(3, struct.pack("<BI", 4, len(samples)) + body)
        + chunk(4, struct.pack("<dd", 5000, 0))
        + chunk(6, f"<info><sample_count>{len(samples)}</sample_count></info>".encode())
    )


def write_xdf(path, amplifiers=("amp",)):
    channels = "".join(
        f"<channel><label>{name}</label><unit>millivolts</unit></channel>"
        for name in [*NAMES, "Right AUX"]
    )
    samples = [(i / 100, struct.pack("<3d", *SIGNAL[:, i] / 1000, 0)) for i in range(400)]
    streams = [
        xdf_stream(i, name, "EEG", 100, f"<channels>{channels}</channels>", samples)
        for i, name in enumerate(amplifiers, start=2)
    ]
    markers = xdf_stream(
        1, "cues", "Markers", 0, "", [(0.5, b"\1\1" + b"1"), (2, b"\1\3" + b"2.0")]
    )
    path.write_bytes(b"XDF:" + markers + b"".join(streams))


WRITERS = {
    "a.edf": (write_edf, "µV"),
    "upper.EDF": (lambda path: write_edf(path, "UV"), "µV"),
    "no_unit.edf": (lambda path: write_edf(path, ""), "µV"),
    "millivolts.edf": (lambda path: write_edf(path, "mV", 1e-3), "mV"),
    "volts.edf": (lambda path: write_edf(path, "V", 1e-6), "V"),
    "a.bdf": (write_bdf, "µV"),
    "a.fif": (write_fif, "V"),
    "annotated.fif.gz": (lambda path: write_fif(path, annotated=True), "V"),
    "a.vhdr": (write_brainvision, "mV"),
    "a.set": (write_eeglab, "µV"),
    "a.mat": (write_mat, "µV"),
    "a.xdf": (write_xdf, "mV"),
}


def check(run):
    assert (run.rate, run.channels) == (100, ["Fz", "T7"])
    assert_allclose(run.signal, SIGNAL, atol=0.01)
    assert_allclose(run.events.onset, [0.5, 2], atol=1e-6)
    assert [marker.removeprefix("Stimulus/") for marker in run.events.marker] == ["1", "2"]


@pytest.mark.parametrize("name", WRITERS)
def test_formats(tmp_path, monkeypatch, name):
    monkeypatch.setattr(file, "BLOCK_VALUES", 300)
    write, unit = WRITERS[name]
    write(tmp_path / name)
    run = read_recording(tmp_path / name)
    check(run)
    assert run.source_unit == unit


@pytest.mark.parametrize("size", [0, 60])
@pytest.mark.parametrize("name", [name for name in WRITERS if name.startswith("a.")])
def test_damaged_files_are_named(tmp_path, name, size):
    path = tmp_path / name
    WRITERS[name][0](path)
    path.write_bytes(path.read_bytes()[:size])
    with pytest.raises(BelbenchError, match=name):
        read_recording(path)


def test_cut_off_edf_is_read_with_a_note(tmp_path):
    write_edf(path := tmp_path / "a.edf")
    path.write_bytes(path.read_bytes()[:-100])
    run = read_recording(path)
    assert run.signal.shape == (2, 300)
    assert any("incomplete" in note for note in run.notes)


def test_edf_with_latin1_annotations(tmp_path):
    write_edf(path := tmp_path / "a.edf")
    path.write_bytes(path.read_bytes().replace(b"\x142\x14", b"\x14\xe9\x14"))
    assert list(read_recording(path).events.marker) == ["1", "é"]


def test_unit_option_corrects_a_wrong_header(tmp_path):
    write_edf(tmp_path / "a.edf", "V")
    check(read_recording(tmp_path / "a.edf", ReadOptions(unit="uV")))


def test_own_rate_wins_over_the_option(tmp_path):
    write_edf(tmp_path / "a.edf")
    check(read_recording(tmp_path / "a.edf", ReadOptions(rate=256)))


def test_mat_73_with_named_rows(tmp_path):
    write_mat73(tmp_path / "a.mat")
    check(read_recording(tmp_path / "a.mat", ReadOptions(channels=["Fz", "T7"])))


def test_mat_struct_with_listed_onsets(tmp_path):
    data = {"X": SIGNAL, "clean": SIGNAL, "srate": 100, "clab": NAMES}
    savemat(tmp_path / "a.mat", {"data": data | {"trial": [51, 201], "y": [1, 2], "c": [7, 8]}})
    with pytest.raises(BelbenchError, match=r"`signal` to one of: data\.X, data\.clean"):
        read_recording(tmp_path / "a.mat")
    options = ReadOptions(signal="data.X", onsets="trial", markers="y", codes="c")
    check(run := read_recording(tmp_path / "a.mat", options))
    assert list(run.events.code) == [7, 8]


def test_mat_with_four_axes_is_refused(tmp_path):
    savemat(tmp_path / "a.mat", {"x": np.zeros((3, 4, 50, 2)), "fs": 100})
    with pytest.raises(BelbenchError, match="not a continuous recording or a set of trials"):
        read_recording(tmp_path / "a.mat")


def test_xdf_streams_by_name(tmp_path):
    write_xdf(tmp_path / "a.xdf", amplifiers=("left", "right"))
    with pytest.raises(BelbenchError, match=r"Set `signal`.*left, right"):
        read_recording(tmp_path / "a.xdf")
    check(read_recording(tmp_path / "a.xdf", ReadOptions(signal="right", markers="cues")))


def test_bids_sidecars(tmp_path):
    (folder := tmp_path / "sub-1" / "eeg").mkdir(parents=True)
    write_edf(path := folder / "sub-1_task-a_eeg.edf")
    (tmp_path / "task-a_events.tsv").write_text("onset\ttrial_type\tvalue\n1.5\tleft\t4\n")
    (folder / "sub-1_task-b_events.tsv").write_text("onset\ttrial_type\n1\tother\n")
    (folder / "sub-1_task-a_channels.tsv").write_text("name\ttype\nT3..\tMISC\n")
    run = read_recording(path)
    assert (run.channels, list(run.events.marker)) == (["Fz"], ["left"])
    assert list(read_recording(path, ReadOptions(markers="value")).events.marker) == ["4"]


@pytest.mark.parametrize(
    ("name", "size"), [("a.csv", limits.MAX_TEXT_BYTES), ("a.edf", limits.MAX_FILE_BYTES)]
)
def test_oversized_files_are_refused_unread(tmp_path, name, size):
    with (tmp_path / name).open("wb") as stream:
        stream.truncate(size + 1)  # sparse, so it takes no room
    with pytest.raises(BelbenchError, match="over the limit"):
        read_recording(tmp_path / name)


@pytest.mark.parametrize("name", ["a.edf", "a.mat", "a.xdf"])
def test_too_many_values_are_refused(tmp_path, monkeypatch, name):
    monkeypatch.setattr(limits, "MAX_VALUES", 500)
    WRITERS[name][0](tmp_path / name)
    with pytest.raises(BelbenchError, match="over the limit"):
        read_recording(tmp_path / name)


def test_limits_allow_long_dense_recordings(tmp_path):
    limits.check_shape(tmp_path, 256, 8 * 3600 * 1000)
