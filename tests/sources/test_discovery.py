import subprocess
import sys
from pathlib import Path

import pytest
from pydantic import ValidationError

from belbench.config.recordings import OwnDataset, ReadOptions
from belbench.errors import BelbenchError
from belbench.sources.any_file import read_any
from belbench.sources.discovery import find_recordings, guess_pattern


@pytest.fixture
def folder(tmp_path):
    def create(*names):
        root = tmp_path / "données [2024] (a+b)"
        for name in names:
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_text("x")
        return root

    return create


def identities(**keys):
    return [(f.subject, f.session, f.run) for f in find_recordings(OwnDataset(**keys))]


def test_natural_order_without_hidden_files(folder):
    root = folder("s10/r1.csv", "s2/r10.csv", "s2/r2.csv", "s2/._r2.csv", ".trash/r1.csv")
    found = identities(path=f"{root}/{{subject}}/{{run}}.csv")
    assert found == [("s2", "1", "r2"), ("s2", "1", "r10"), ("s10", "1", "r1")]


def test_files_of_one_session_are_separate_runs(folder):
    root = folder("a.edf", "b.edf", "notes.md", "ages.xlsx", "weights.npy")
    assert identities(path=f"{root}/*") == [("1", "1", "1"), ("1", "1", "2")]


def test_repeated_placeholder_must_agree(folder):
    root = folder("S1/S1R3.edf", "S1/S2R4.edf")
    assert identities(path=f"{root}/S{{subject}}/S{{subject}}R{{run}}.edf") == [("1", "1", "3")]


def test_companions(folder):
    root = folder("a.vhdr", "other.eeg", "a.vmrk", "a_cues.csv", "b.set", "b.fdt", "b_cues.csv")
    (root / "a.vhdr").write_text("DataFile=other.eeg\nMarkerFile=a.vmrk\n")
    found = find_recordings(OwnDataset(path=f"{root}/{{run}}.*", events=f"{root}/{{run}}_cues.csv"))
    assert [[Path(path).name for path in file.companions] for file in found] == [
        ["other.eeg", "a.vmrk", "a_cues.csv"],
        ["b.fdt", "b_cues.csv"],
    ]
    assert found[0].events == str(root / "a_cues.csv")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"path": "*.bdf"}, "holds a.edf"),
        ({"path": ""}, "holds a.edf"),
        ({"path": "{subjet}.edf"}, "Did you mean 'subject'"),
        ({"path": "nowhere/*.edf"}, "does not exist"),
        ({"bids": ""}, "no BIDS recordings"),
    ],
)
def test_no_match_is_explained(folder, keys, message):
    root = folder("a.edf")
    with pytest.raises(BelbenchError, match=message):
        identities(**{key: f"{root}/{value}" for key, value in keys.items()})


def test_a_missing_events_table_fails_only_its_own_recording(folder):
    root = folder("a.csv", "b.csv", "a.tsv")
    (root / "b.csv").write_text("Cz\n1.5\n2.5\n")
    dataset = OwnDataset(path=f"{root}/{{subject}}.csv", events=f"{root}/{{subject}}.tsv")
    with_table, without = find_recordings(dataset)
    assert (with_table.companions, without.companions) == ((str(root / "a.tsv"),), ())
    with pytest.raises(BelbenchError, match=r"b\.csv: needs one events table at .*b\.tsv"):
        read_any(Path(without.path), ReadOptions(rate=100, events=without.events))


def test_events_beside_a_recording_are_its_companion_and_no_recording(folder):
    root = folder("a_raw.fif", "a-eve.fif")
    (file,) = find_recordings(OwnDataset(**guess_pattern(root)))
    assert (file.path, file.companions) == (str(root / "a_raw.fif"), (str(root / "a-eve.fif"),))


@pytest.mark.parametrize(
    "name", ["a{1}", "{run}", "a*", "**", "[ab]", "a<b>", "a\nb", "-a", "~a", "a\\", "\\*", "a?"]
)
def test_any_legal_name_is_found_and_no_other(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    wanted, table = Path(name, name, f"{name}.edf"), Path(name, name, f"{name}.tsv")
    for path in (wanted, table, Path("ab", "ab", "ab.edf"), Path("a", "a", "a.edf")):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("x" * (path != table))
    for location in (wanted, wanted.parent, Path(name)):
        found = find_recordings(OwnDataset(**guess_pattern(location)))
        assert [Path(file.path) for file in found] == [wanted]
    dataset = OwnDataset(path="**/{run}.edf", events="{run}/{run}/{run}.tsv")
    assert {file.run: file.events for file in find_recordings(dataset)}[name] == str(table)


def test_bids(folder):
    stem = "sub-01/ses-a/eeg/sub-01_ses-a_task-"
    root = folder(
        f"{stem}p300_run-2_eeg.edf", f"{stem}p300_run-2_events.tsv", f"{stem}rest_eeg.edf"
    )
    (file,) = find_recordings(OwnDataset(bids=str(root), task="p300"))
    assert (file.subject, file.session, file.run) == ("01", "a", "2")
    assert file.companions == (str(root / f"{stem}p300_run-2_events.tsv"),)
    assert guess_pattern(root) == {"bids": str(root), "task": "p300"}
    with pytest.raises(BelbenchError, match="p300, rest"):
        identities(bids=str(root))


@pytest.mark.parametrize(
    ("names", "pattern"),
    [
        (["subject1/session1/a.csv", "LICENSE"], "subject{subject}/session{session}/{run}.csv"),
        (["ann/mon/a.edf", "bo/tue/b.edf"], "{subject}/{session}/{run}.edf"),
        (["S001/S001R01.edf", "S002/S002R02.edf"], "S{subject}/S*R{run}.edf"),
        (["raw/p1_day1.xdf", "raw/p2_day2.xdf"], "raw/p{subject}_day{session}.xdf"),
        (["a.vhdr", "a.eeg", "a.vmrk", "log.txt"], "{run}.vhdr"),
        (["X.npy", "y.npy"], "{run}.npy"),
        (["visual_p300.csv"], "{run}.csv"),
        (["a.csv", "a_events.csv"], "{run}.csv"),
    ],
)
def test_guess_pattern(folder, names, pattern):
    root = folder(*names)
    assert guess_pattern(root) == {"path": f"{root}/{pattern}"}
    assert identities(**guess_pattern(root))
    assert identities(**guess_pattern(root / names[0])) == [("1", "1", "1")]


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"path": "a", "bids": "b"},
        {"path": "a", "task": "b"},
        {"path": "a", "unit": "ms"},
        {"path": "a", "onsets": "b", "events": "c"},
        {"path": "a", "overrule_rate": True},
    ],
)
def test_contradictory_declarations_are_refused(keys):
    with pytest.raises(ValidationError):
        OwnDataset(**keys)


def test_discovery_imports_nothing_heavy():
    code = "import sys, belbench.sources.discovery; sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_every_option_is_documented():
    page = (Path(__file__).parents[2] / "docs" / "recordings.md").read_text(encoding="utf-8")
    options = [*ReadOptions.model_fields, "path", "bids", "task"]
    assert [option for option in options if f"`{option}`" not in page] == []
