"""The commands of docs/tutorial.md, and the simulated recordings that it starts from."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml
from support import ROOT, Project

from belbench.cli import main
from belbench.sources.recording import read_recording


def blocks(language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", (ROOT / "docs/tutorial.md").read_text())


@pytest.mark.slow
def test_the_tutorial_runs_from_its_first_line(tmp_path):
    config, people = blocks("yaml")
    study = tmp_path / "study"
    study.mkdir()
    (study / "people.yaml").write_text(people)
    (study / "notebook.py").write_text(*blocks("python"))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-ec", "".join(blocks("sh")) + "python notebook.py"],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == 0, done.stdout
    assert yaml.safe_load((study / "belbench.yaml").read_text()) == yaml.safe_load(config)
    assert (tmp_path / "look.png").is_file()
    assert re.search(r"on SIMULATED data:\n.*session: P300 decoder 0\.(7[5-9]|8[0-4])", done.stdout)
    assert {"score", "predicted", "selected"} <= set(pd.read_csv(study / "scores.csv"))
    assert len(pd.read_csv(study / "selections.csv")) == 6
    project = Project(study, {"name": "mine"})
    assert project.mean("auc", protocol="by_subject", pipeline="recommended") > 0.6
    assert list(project.results.glob("mine/sub-everyone/**/model.skops"))
    for page in ("index", "mine"):
        assert "SIMULATED" in (project.reports / f"{page}.html").read_text()


def test_only_the_first_line_marks_the_examples_as_simulated(tmp_path):
    assert main(["simulate", str(tmp_path)]) == 0
    files = sorted(tmp_path.glob("*/*.csv"))
    assert len({file.read_text() for file in files}) == 4
    assert read_recording(files[0]).simulated
    rest = files[0].read_text().partition("\n")[2]
    files[0].write_text(f"# Real, not SIMULATED\n{rest}")
    assert not read_recording(files[0]).simulated


@pytest.mark.parametrize(
    ("name", "problem"),
    [("subject2/session2.csv", "exists already"), ("subject2", "is not a folder")],
)
def test_simulate_writes_nothing_if_a_file_is_in_the_way(tmp_path, capsys, name, problem):
    mine = tmp_path / name
    mine.parent.mkdir(exist_ok=True)
    mine.write_text("mine")
    assert main(["simulate", str(tmp_path)]) == 2
    assert f"{mine} {problem}" in capsys.readouterr().err
    assert [file.read_text() for file in tmp_path.rglob("*") if file.is_file()] == ["mine"]
