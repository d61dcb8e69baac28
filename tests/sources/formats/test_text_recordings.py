"""Text exports of each device, and tables as people save them."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from belbench.config.recordings import ReadOptions
from belbench.errors import BelbenchError
from belbench.sources.recording import read_recording

SIGNAL = np.random.default_rng(0).normal(0, 20, (2, 300)).round(3)
MARKS = {20: 1, 130: 2}


def table(header="timestamps,TP9,AF7,Right AUX,Marker", stamps=None):
    stamps = 1486223115.483 + np.arange(300) / 256.02 if stamps is None else stamps
    rows = zip(stamps, *SIGNAL, strict=True)
    lines = [f"{t:.3f},{a:.3f},{b:.3f},7.5,{MARKS.get(i, 0)}" for i, (t, a, b) in enumerate(rows)]
    return "\n".join([header, *lines]) + "\n"


def with_line(number, line):
    lines = table().split("\n")
    lines[number - 1] = line
    return "\n".join(lines)


def quoted(text):
    return re.sub(r"[^,\n]+", r'"\g<0>"', text)


@pytest.fixture
def read(tmp_path):
    def write_and_read(text, pick=None, saved_as="utf-8", **options):
        (tmp_path / "run.csv").write_bytes(text.encode(saved_as))
        return read_recording(tmp_path / "run.csv", ReadOptions(**options), pick)

    return write_and_read


SAVED = {
    "plain": str,
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": lambda text: text.replace(",", "\t").replace(".", ","),
    "spaces": lambda text: text.replace("Right ", "").replace(",", "   "),
    "padded": lambda text: text.replace(",", " , "),
    "quoted": quoted,
    "quoted decimal commas": lambda text: quoted(text).replace(".", ","),
    "lines above": lambda text: "sep=,\nExported by Zoë, 2024\nSubject,12\n,,,,\n" + text,
    "commented header": lambda text: "# " + text,
    "blank rows": lambda text: text.replace("\n", "\n\n,,,,\n"),
    "trailing delimiters": lambda text: text.replace("\n", ",,\n"),
    "typeset minus": lambda text: text.replace("-", "\u2212"),
    "float markers": lambda text: re.sub(r"(,\d)\n", r"\1.0\n", text),
    "footer": lambda text: text + "Total,1,2,3,3\nEnd of export\n",
    "cut off": lambda text: text + "1486223116.655,-4",
}


@pytest.mark.parametrize("saved_as", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("how", SAVED)
def test_muse_however_it_was_saved(read, how, saved_as):
    run = read(SAVED[how](table()), saved_as=saved_as)
    assert (run.rate, run.channels, run.signal.dtype) == (256, ["TP9", "AF7"], np.float32)
    assert_allclose(run.signal, SIGNAL, atol=1e-4)
    assert list(run.events.marker) == ["1", "2"]
    assert list(run.events.onset * 256) == list(MARKS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (with_line(2, "1486223115.483,oops,1,1,0"), "line 2: 'oops' in column TP9"),
        (with_line(2, "#DIV/0!,1,1,1,0"), "line 2: '#DIV/0!'"),
        (with_line(9, "1486223115.511,1,5,1,1,0"), "line 9: .* column 6"),
        (with_line(9, "1486223115.511,1,1,0"), "line 9: .* has 4 cells"),
        (with_line(9, '1486223115.511,"1,1,1,0'), "line 9: a quotation mark"),
        (with_line(9, '1486223115.511,"1,234",1,1,0'), "line 9: '1,234' .*`decimal`"),
        ("Fz\tCz\n1,234\t2,345\n", "line 2: the comma in '1,234' .*`decimal`"),
        ("Fz,Cz\n1.5,2.5\n", "Set `rate`"),
        ("time,Fz\n0,1.5\n1,2.5\n2,0.5\n", "Set `rate`"),
        ("time,Fz\n1700000000,1.5\n1700000001,2.5\n", "too few for EEG"),
        ("1.5,2.5\n3.5,4.5\n", "Set `rate`"),
        ("Fz,Cz\n", "no rows"),
        ("<html><body>Not found</body></html>", "no rows"),
        ("", "empty"),
    ],
    ids=lambda value: value[:20],
)
def test_unclear_tables_are_refused(read, text, message):
    with pytest.raises(BelbenchError, match=rf"run\.csv.*{message}"):
        read(text)


def test_options_settle_unclear_tables(read):
    assert_allclose(
        read("Fz\tCz\n1,234\t2,345\n", rate=100, decimal=",").signal, [[1.234], [2.345]]
    )
    run = read("1.5,2.5,0\n3.5,4.5,7\n", rate=100, channels=["Fz", "Cz", "cue"], markers="cue")
    assert (run.channels, list(run.events.marker)) == (["Fz", "Cz"], ["7"])


def test_thousands_separators_beside_decimals(read):
    assert_allclose(read("Fz;Cz\n4.200,5;4 100,25\n", rate=100).signal, [[4200.5], [4100.25]])


def test_numbered_header_is_not_a_sample(read):
    assert read("0,1,2\n5.5,6.5,7.5\n", rate=100).signal.shape == (3, 1)


def test_empty_cells_are_nan(read):
    signal = read(with_line(9, "1486223115.511,,n/a,1,0")).signal
    assert np.flatnonzero(np.isnan(signal).all(axis=0)).tolist() == [7]


@pytest.mark.parametrize("spelling", ["Fc5.", "FC5", "EEG FC5-Ref", "EEG.FC5", "fc5 (uV)"])
def test_channel_spellings(read, spelling):
    run = read(table(f"time,T3,{spelling},AUX,Marker"), pick=["FC5", "T7"])
    assert run.channels == ["FC5", "T7"]
    assert_allclose(run.signal, SIGNAL[::-1], atol=1e-4)


def test_missing_channel_is_named_with_those_present(read):
    with pytest.raises(BelbenchError, match=r"no channel Pz\. Present: TP9, AF7\."):
        read(table(), pick=["Pz"])


def test_names_stay_unique(read):
    assert read("T3,T7,Cz,Cz\n1.5,2,3,4\n", rate=100).channels == ["T3", "T7", "Cz", "Cz-2"]


@pytest.mark.parametrize(
    ("header", "options", "factor", "unit"),
    [
        ("time,Fz (V),Cz [V],AUX,Marker", {}, 1e6, "V"),
        ("time,Fz,Cz,AUX,Marker\ns,mV,mV,mV,", {}, 1e3, "mV"),
        ("Unit: millivolts\ntime,Fz,Cz,AUX,Marker", {}, 1e3, "mV"),
        ("time,Fz,Cz,AUX,Marker", {"unit": "volts"}, 1e6, "V"),
        ("time,Fz_V,Cz_V,AUX,Marker", {"unit": "uV"}, 1, "µV"),
    ],
)
def test_units(read, header, options, factor, unit):
    run = read(table(header), **options)
    assert (run.source_unit, run.channels) == (unit, ["Fz", "Cz"])
    assert_allclose(run.signal, SIGNAL * factor, rtol=1e-6)
    assert not any("assumed" in note for note in run.notes)


def test_assumptions_are_noted(read):
    notes = " ".join(read(table()).notes)
    assert "microvolts were assumed" in notes
    assert "256 Hz was inferred" in notes


@pytest.mark.parametrize(("rate", "per_second"), [(250, 1), (256, 1000), (128, 1), (173.61, 1e6)])
def test_rate_from_timestamps(read, rate, per_second):
    assert read(table(stamps=np.arange(300) / rate * per_second)).rate == rate


def test_rate_from_timestamps_that_arrive_in_bursts(read):
    stamps = np.arange(6000) // 12 * 12 / 256 + np.repeat(np.sin(np.arange(500)) / 100, 12)
    run = read("time,Cz\n" + "".join(f"{t + 1.7e9:.3f},1.5\n" for t in stamps))
    assert (run.rate, run.signal.shape) == (256, (1, 6000))


def test_gap_in_timestamps_becomes_nan_and_keeps_event_times(read):
    samples = np.arange(300) + 64 * (np.arange(300) >= 100)
    run = read(table(stamps=samples / 256))
    assert np.flatnonzero(np.isnan(run.signal[0])).tolist() == list(range(100, 164))
    assert list(run.events.onset * 256) == [20, 194]


def test_label_column(read):
    run = read("Cz,eye\n" + "1.5,0\n" * 10 + "1.5,1\n" * 5 + "1.5,\n", rate=100, labels="eye")
    assert list(run.events.marker) == ["0", "1"]
    assert_allclose(run.events[["onset", "duration"]], [[0, 0.1], [0.1, 0.05]])


def test_held_markers_and_codes(read):
    text = "Cz,trigger,flash\n1.5,0,0\n1.5,2,5\n1.5,2,5\n1.5,1,6\n"
    assert list(read(text, rate=100, codes="flash").events.code) == [5, 6]
    assert list(read(text, rate=100, codes={2: 9}).events.code) == [9, -1]
    with pytest.raises(BelbenchError, match="Did you mean 'trigger'"):
        read(text, rate=100, markers="triger")


def test_mind_monitor(read):
    rows = [f"2024-03-01 12:00:{i / 256:06.3f},0.4,800.5,810.5,1," for i in range(300)]
    rows.insert(128, "2024-03-01 12:00:00.499,,,,,/Marker/1")
    run = read("\n".join(["TimeStamp,Delta_TP9,RAW_TP9,RAW_AF7,HSI_TP9,Elements", *rows]))
    assert (run.rate, run.channels, run.signal.shape) == (256, ["TP9", "AF7"], (2, 300))
    assert run.events[["onset", "marker"]].values.tolist() == [[0.5, "/Marker/1"]]


def test_openbci(read):
    header = "Sample Index, EXG Channel 0, Accel Channel 0, Other, Other, Marker Channel\n"
    text = "%OpenBCI Raw EXG Data\n%Sample Rate = 250 Hz\n" + header + "0, 61379.36, 0.04,0,0,3\n"
    run = read(text, rename={"EXG Channel 0": "Pz"})
    assert (run.rate, run.channels, list(run.events.marker)) == (250, ["Pz"], ["3"])
    assert_allclose(run.signal, 61379.36, atol=0.004)


@pytest.mark.parametrize("count", [4, 8, 16])
def test_old_openbci(read, count):
    top = "%OpenBCI Raw EEG Data\n%\n%Sample Rate = 200.0 Hz\n%Last Column = Timestamp\n"
    run = read(top + f"0, {'-12.25, ' * count}0.000, 0.000, 0.000, 18:51:16.059\n" * 3)
    assert (run.rate, run.signal.shape, set(run.signal.flat)) == (200, (count, 3), {-12.25})


def test_emotiv_testbench(read):
    top = "title:a, sampling:128, labels:COUNTER AF3 T7 GYROX MARKER CQ_AF3, chan:6, units:emotiv\n"
    run = read(top + "126,4200,4185.5,2124,0,4\n127,4198.5,4192,2108,5,4\n")
    assert (run.rate, run.channels, list(run.events.marker)) == (128, ["AF3", "T7"], ["5"])
    with pytest.raises(BelbenchError, match="line 2: 'x' in column AF3"):
        read(top + "126,x,4185.5,2124,0,4\n" + "127,4198.5,4192,2108,5,4\n" * 9)


def test_emotivpro(read):
    top = "title:a, headset type:EPOCPLUS, sampling rate:eeg_128;mot_64;pm_0.1, version:2.0\n"
    header = "Timestamp,EEG.Counter,EEG.AF3,EEG.RawCq,MarkerType,MarkerValueInt,POW.AF3.Theta\n"
    run = read(
        top + header + "1598857035.561,23,4261.9,0,,,\n1598857035.569,24,4252.9,0,1,22,1.6\n"
    )
    assert (run.rate, run.channels, list(run.events.marker)) == (128, ["AF3"], ["22"])


@pytest.mark.parametrize(
    "events",
    [
        "onset\tduration\ttrial_type\tflash\n0.25\tn/a\ta\t3\n0.5\tn/a\té\t4\n",
        "My events\n\nOnset (ms);Marker;flash\n500,0;é;4\n250,0;a;3\n",
        "sample,label,flash\n64,a,3\n128,é,4\n",
        "timestamp,type,flash\n1486223115.733,a,3\n1486223115.983,é,4\n",
    ],
)
def test_events_table(read, tmp_path, events):
    (tmp_path / "events.csv").write_text(events, encoding="latin-1")
    found = read(table(), events=str(tmp_path / "events.csv"), codes="flash").events
    assert_allclose(found.onset, [0.25, 0.5], atol=0.002)
    assert (list(found.marker), list(found.code)) == (["a", "é"], [3, 4])


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ("onset,marker\n250,a\n500,b\n", "line 2: onset 250.* outside"),
        ("sample,marker\n0.25,a\n", "not a whole number"),
        ("when,marker\n0.25,a\n", "no column 'onset'"),
        ("onset,hand,side\n0.25,a,b\n", "Set `markers`"),
    ],
)
def test_unclear_events_tables_are_refused(read, tmp_path, events, message):
    (tmp_path / "events.csv").write_text(events)
    with pytest.raises(BelbenchError, match=rf"events\.csv.*{message}"):
        read(table(), events=str(tmp_path / "events.csv"))
