"""`init` writes a config that runs or says what to fill in; it and `inspect` take every option."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from belbench.cli import build_parser, main
from belbench.cli._guessing.task import Sample, guess_task
from belbench.cli._options import read_options
from belbench.config.loading import load_settings, read_yaml
from belbench.config.recordings import OwnDataset, ReadOptions
from belbench.data.run import Run, make_events
from belbench.sources.discovery import find_recordings

RANDOM = np.random.default_rng(0)
ODDBALL = RANDOM.permutation(["1"] * 50 + ["2"] * 10).tolist()
HANDS = RANDOM.permutation(["769", "770"] * 10).tolist()


def guess(markers, interval):
    events = make_events(np.arange(len(markers)) * interval, markers)
    return guess_task(Sample.of([Run(np.zeros((1, 10**5)), ["Cz"], 100, events)]))


def init(folder, *arguments):
    assert main(["init", str(folder), *map(str, arguments)]) == 0
    path = Path(folder, "belbench.yaml")
    return read_yaml(path), path.read_text()


def write_table(path, markers=ODDBALL):
    table = pd.DataFrame({"time": np.arange(50 * len(markers)) / 100, "Marker": "0"})
    table.loc[::50, "Marker"] = markers
    table.assign(Cz=RANDOM.normal(0, 9, len(table)), Pz=1.5).to_csv(path, index=False)


@pytest.mark.parametrize(
    ("markers", "interval", "classes", "pipeline"),
    [
        (
            ["start", *ODDBALL, "BAD_x", "end"],
            0.5,
            {"1": "nontarget", "2": "target"},
            "recommended",
        ),
        (
            [m for cue in HANDS for m in ("768", cue, "781")],
            1.5,
            {"769": "left", "770": "right"},
            "recommended_imagery",
        ),
        (
            ["33286", "32779", "33285"] * 9,
            0.2,
            {"33286": "nontarget", "33285": "target"},
            "recommended",
        ),
        (
            RANDOM.permutation(list("abc") * 9),
            6,
            {"a": "a", "b": "b", "c": "c"},
            "recommended_imagery",
        ),
        (["cross", "cue", "end"] * 9, 6, {}, "recommended_imagery"),
        (["on", "off"] * 20, 0.5, {}, "recommended"),
        (RANDOM.permutation(list("123456789") * 9), 1.5, {}, "recommended"),
    ],
)
def test_guesses_have_a_ground(markers, interval, classes, pipeline):
    task = guess(markers, interval)
    assert (task.classes, task.pipeline) == (classes, pipeline)


def test_every_reading_option_has_a_flag():
    for command in ("init", "inspect"):
        assert set(ReadOptions.model_fields) <= set(vars(build_parser().parse_args([command, "a"])))
    flags = "--channels Fz,Cz Pz --rename a=Pz --codes 1=2 --tmin -0.2 --ignore-bad-marks --bits 16"
    assert read_options(build_parser().parse_args(["inspect", "a", *flags.split()])) == ReadOptions(
        channels=["Fz", "Cz", "Pz"],
        rename={"a": "Pz"},
        codes={"1": 2},
        tmin=-0.2,
        ignore_bad_marks=True,
        bits=16,
    )


def test_a_file_that_needs_an_option_gets_a_config_that_asks_for_it(tmp_path, capsys):
    np.save(tmp_path / "a.npy", RANDOM.normal(0, 9, (2, 500)))
    text = init(tmp_path / "first", tmp_path / "a.npy")[1]
    assert "FILL IN" in text
    assert "# rate: ..." in text
    assert "Set `rate`, in Hz." in capsys.readouterr().out
    config = init(tmp_path / "second", tmp_path / "a.npy", "--rate", "128", "--channels", "C3,C4")[
        0
    ]
    dataset = config["datasets"]["mine"]
    assert (dataset["rate"], dataset["channels"], dataset["classes"]) == (128, ["C3", "C4"], {})


def test_markers_are_printed_exactly_and_equal_stimuli_get_targets(tmp_path):
    write_table(tmp_path / "ann.csv", RANDOM.permutation([f"S  {i}" for i in range(1, 10)] * 5))
    (tmp_path / "targets.tsv").write_text("subject\ttarget\nann\t3\n")
    config, text = init(tmp_path)
    assert config["datasets"]["mine"] == {"path": f"{tmp_path}/{{subject}}.csv", "classes": {}}
    assert '"S  1" x 5' in text
    assert '# codes: {"S  1": 1, "S  2": 2,' in text
    assert f'# targets: "{tmp_path}/targets.tsv"' in text


@pytest.mark.parametrize(
    ("tmin", "length", "pipeline", "window"),
    [
        (-0.2, 80, "recommended", (0, 0.6)),
        (1, 250, "recommended_imagery", (1, 3.5)),
        (0, 300, "recommended_imagery", (0.5, 3)),
    ],
)
def test_the_epoch_fits_the_trials(tmp_path, capsys, tmin, length, pipeline, window):
    np.savez(tmp_path / "a.npz", X=RANDOM.normal(0, 9, (12, 2, length)), y=[1, 2] * 6, fs=100)
    settings = load_settings(init(tmp_path, "--tmin", tmin)[0])
    epoch = settings.pipelines[pipeline].steps["epoch"]
    assert (settings.experiments["mine"].pipelines, (epoch.start, epoch.stop)) == (
        [pipeline],
        window,
    )
    assert main(["inspect", str(tmp_path / "a.npz"), "--tmin", str(tmin)]) == 0
    assert f"Trials:   12, already cut, from {tmin:g} to" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["a{run}*[1]", "a\nb: #\x85", "-a", "~a", os.fsdecode(b"\xe9")])
def test_any_legal_name(tmp_path, monkeypatch, name):
    (tmp_path / "in*{run}" / name).mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "in*{run}")
    write_table(recording := Path(name, f"{name}.csv").absolute())
    for folder, given in (("../out", name), (".", f"{name}/{name}.csv")):
        monkeypatch.chdir(tmp_path / "in*{run}")
        dataset = OwnDataset(**init(folder, "--", given)[0]["datasets"]["mine"])
        monkeypatch.chdir(folder)
        assert [Path(file.path).resolve() for file in find_recordings(dataset)] == [recording]
        assert dataset.classes == {"1": "nontarget", "2": "target"}


def test_a_catalogue_file_gets_the_catalogues_dataset(shared, tmp_path):
    settings = load_settings(init(tmp_path, shared / "data/bnci2015_003/s10.mat")[0])
    assert (settings.run, settings.subjects["bnci2015_003"]) == (["mine"], ["10"])
    assert settings.datasets["bnci2015_003"].folder == str(shared / "data/bnci2015_003")


@pytest.mark.parametrize(
    ("case", "classes"),
    [
        ("init-many-markers", {}),
        ("gdf-gap", {"769": "left", "770": "right"}),
        ("fif-eve", {"1": "nontarget", "2": "target"}),
    ],
)
def test_shared_cases(shared, tmp_path, case, classes):
    assert init(tmp_path, shared / "cases" / case)[0]["datasets"]["mine"]["classes"] == classes


def test_inspect_shows_bad_marks_and_warnings(shared, capsys):
    for name in ("bad-marks-ignored/rec_raw.fif", "xdf-clocks-apart/rec.xdf"):
        assert main(["inspect", str(shared / "cases" / name)]) == 0
    shown = capsys.readouterr().out
    assert "Bad channels: Oz\nBad marks: 1 bad span(s), 15.0 s in all" in shown
    assert "\nWarning: All 134 markers lie outside the EEG" in shown


@pytest.mark.parametrize(
    ("states", "pipeline"),
    [(["open", "closed"], "imagery"), (["left hand", "right hand"], "recommended_imagery")],
)
def test_long_states_that_are_no_movements_get_the_whole_head(states, pipeline):
    events = make_events(30.0 * np.arange(10), states * 5, 30)
    assert (
        guess_task(Sample.of([Run(np.zeros((1, 30000)), ["Cz"], 100, events)])).pipeline == pipeline
    )
