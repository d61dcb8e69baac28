"""From a folder of recordings to a report and a model, with the `belbench` command."""

import io
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from support import SMALL, Project, flash_run, write_table

from belbench.audit.verify import verify
from belbench.cli import main
from belbench.cli._launch import snakemake_command
from belbench.config.loading import read_yaml
from belbench.data import artefacts
from belbench.errors import BelbenchError
from belbench.evaluation.predict import predict, predict_runs
from belbench.evaluation.saved_model import load_model
from belbench.sources.conversion import resample
from belbench.sources.simulation.rhythms import movement_run

HOSTILE = "<script>$x$"
FOLD = "lab/sub-a/{}/by_session/fold-2/{}"


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """Subject a has two sessions. The other has an awkward name, one run, no Pz and a flat Cz."""
    project = Project(tmp_path_factory.mktemp("own") / "work {1}").add_subject()
    run = flash_run(9, channels=["Fz", "Cz", "P3", "Oz"], selections=6)
    run.signal[1] = 0
    write_table(run, project.folder / "eeg/=1+1/1.csv")
    project.change(
        final_models=True,
        datasets={"lab": {"classes": {1: HOSTILE, 2: "target"}}},
        experiments={"lab": {"pipelines": ["paper", "recommended"]}},
    ).run()
    return project


def test_the_report_adapts_explains_and_keeps_text_as_text(project):
    page, audit = ((project.reports / f"{name}.html").read_text() for name in ("lab", "audit"))
    assert "There is only one session" in page
    assert "the channel nearest to Pz" in page
    assert "&lt;script&gt;$x$" in page
    assert "<script>" not in page + audit
    assert "<td>Cz</td>" in audit
    assert b"lab,'=1+1,by_block" in project.scores
    assert project.mean("selection_accuracy", subject="a", classifier="p300_decoder") > 0.7


@pytest.mark.parametrize("names", [("paper", "lda"), ("recommended", "p300_decoder")])
def test_a_folds_model_gives_exactly_the_workflows_predictions(project, names, capsys):
    folder = project.results / FOLD.format(*names)
    assert main(["predict", str(folder / "model.skops"), str(project.folder / "eeg/a/2.csv")]) == 0
    table = pd.read_csv(io.StringIO(capsys.readouterr().out))
    stored = artefacts.load(folder / "predictions.nc")
    assert_array_equal(table.score, stored.score[stored.is_test])
    targets = table[table.label == "target"]
    assert (targets.selected == targets.code).mean() >= 0.75


def test_the_final_model_adapts_to_another_rate_or_refuses(project, tmp_path, capsys):
    path = project.results / "lab/sub-a/recommended/final/fold-1/p300_decoder/model.skops"
    model, run = load_model(path), flash_run(7)
    run.events["marker"] = "unknown"  # free spelling: codes, but no labels
    usual, slower = (predict_runs(model, [resample(run, rate)]) for rate in (256, 100))
    assert np.corrcoef(usual.trials.score, slower.trials.score)[0, 1] > 0.99
    assert len(usual.selections) == 4
    with pytest.raises(BelbenchError, match="up to 16 Hz"):
        predict_runs(model, [resample(run, 30)])
    write_table(replace(flash_run(7), channels=["Fz", "Cz", "P4", "Oz"]), tmp_path / "other.csv")
    assert main(["predict", str(path), str(tmp_path / "other.csv")]) == 2
    assert "no channel Pz" in capsys.readouterr().err


def damage_scores(results):
    path = results / "scores.csv"
    path.write_text(path.read_text().replace("accuracy,0.", "accuracy,0.0", 1))


def damage_fold(results):
    path = results / FOLD.format("paper", "lda") / "predictions.nc"
    data = artefacts.load(path)
    artefacts.save(data.assign_coords(is_test=data.is_test | (data.epoch == 0)), path)


@pytest.mark.parametrize(
    ("damage", "expected"),
    [
        (lambda results: None, []),
        (lambda results: (results / "lab/sub-a/paper/filter.nc").unlink(), ["missing"]),
        (lambda results: (results / "lab/sub-a/paper/epochs.nc").write_bytes(b"x"), ["altered"]),
        (damage_scores, ["altered", "wrong"]),
        (damage_fold, ["altered", "leak", "wrong"]),
    ],
)
def test_verify_names_what_was_damaged(project, tmp_path, damage, expected, capsys):
    results = shutil.copytree(project.results, tmp_path / "copy")
    damage(results)
    assert main(["verify", str(results)]) == bool(expected)
    named = [
        line.split(":")[0]
        for line in capsys.readouterr().out.splitlines()
        if ": results/small/" in line
    ]
    assert named == expected


def test_verify_finds_results_that_a_partial_run_left_stale(tmp_path):
    project = Project(tmp_path / "work").add_subject()
    project.run("scores")
    project.change(pipelines={"paper": {"steps": {"filter": {"high": 8}}}})
    project.run("results/small/lab/sub-a/paper/filter.nc")
    problems = verify(project.results).problems
    assert any("stale: results/small/lab/sub-a/paper/downsample.nc" in line for line in problems)


def test_a_bad_config_stops_before_any_job_without_a_traceback(tmp_path):
    project = Project(tmp_path / "work", SMALL | {"final_model": True})
    output = project.run(fails=True)
    assert "Did you mean 'final_models'" in output
    assert 'File "' not in output
    assert not project.results.exists()


def test_init_never_overwrites(tmp_path, capsys):
    assert main(["init", str(tmp_path / "new")]) == 0
    assert read_yaml(tmp_path / "new/belbench.yaml")["experiments"]["mine"]["pipelines"] == [
        "recommended"
    ]
    assert main(["init", str(tmp_path / "new")]) == 2
    assert "exists already" in capsys.readouterr().err


def test_run_passes_options_through(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(BelbenchError, match="belbench init"):
        snakemake_command([])
    Path("belbench.yaml").write_text("name: é\n", encoding="utf-16")
    command = snakemake_command(["scores", "-n", "-c1", "--config", "seed=2"])
    assert command[3:8] == ["scores", "-n", "-c1", "--config", "seed=2"]
    assert read_yaml(Path(command[-1])) == {"name": "é"}
    command = snakemake_command(["--configfile=config/demo.yaml"])
    assert read_yaml(Path(command[-3]))["simulate"]


def test_the_tutorial_on_real_muse_recordings(shared, tmp_path, capsys):
    recordings = shared / "recordings/muse_p300"
    assert main(["inspect", str(next(recordings.glob("*/*/*.csv")))]) == 0
    assert "4: TP9, AF7, AF8, TP10\nRate:     256 Hz" in capsys.readouterr().out
    assert main(["init", str(tmp_path), str(recordings)]) == 0
    subprocess.run([Path(sys.executable).with_name("belbench"), "run"], cwd=tmp_path, check=True)
    project = Project(tmp_path, {"name": "mine"})
    assert project.mean("auc", protocol="by_session", pipeline="recommended") >= 0.74
    assert "selection accuracy are left out" in (project.reports / "mine.html").read_text()


@pytest.mark.slow
def test_other_studies_run_on_a_labelled_table_and_predict_without_labels(tmp_path):
    for number in (1, 2):
        run = movement_run(np.random.default_rng(number), ["C3", "C4"], 128, 83, depth=0.8)
        table = pd.DataFrame(run.signal.T, columns=["ch1", "ch2"])
        state = run.events.marker.to_numpy()[(table.index / 128 // 4.1).astype(int) % 20]
        table.assign(state=state).to_csv(tmp_path / f"{number}.csv", index=False)
    dataset = {
        "path": "../{run}.csv",
        "rate": 128,
        "labels": "state",
        "classes": {"T2": "fist", "T0": "rest"},
    }
    experiment = {"dataset": "d", "pipelines": ["erd", "erd_amplitude", "band_powers", "wavelet"]}
    project = Project(
        tmp_path / "work",
        {"name": "n", "datasets": {"d": dataset}, "experiments": {"e": experiment}},
    )
    project.run()
    assert project.mean("auc", classifier="threshold") > 0.9
    assert "positions are unknown" in (project.reports / "e.html").read_text()
    table.head(500).to_csv(tmp_path / "new.txt", index=False)
    model = load_model(project.results / "e/sub-1/band_powers/by_run/fold-1/lda/model.skops")
    assert len(predict(model, [tmp_path / "new.txt"]).trials) == 401
