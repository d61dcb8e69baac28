"""Networks in the whole chain, and the commands of docs/claims.md."""

import os
import re
import shlex
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pandas as pd
import pytest
import yaml
from support import ROOT, Project

from belbench.audit.verify import verify
from belbench.cli import main

pytestmark = pytest.mark.skipif(not find_spec("torch"), reason="needs the extra belbench[torch]")

FAKE = {
    "event_list": ["Target", "NonTarget"],
    "paradigm": "p300",
    "n_subjects": 1,
    "n_runs": 1,
    "n_events": 60,
    "duration": 40,
}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def test_the_guide_goes_from_a_model_to_a_verdict(tmp_path):
    project = Project(tmp_path / "work", {"name": "tiny"}).add_subject()
    own, public = map(yaml.safe_load, blocks("claims.md", "yaml"))
    # Only to be quick, and to need no download.
    own["pipelines"]["both"]["parameters"] = {k: {"max_passes": 25} for k in ("tiny", "eegnet")}
    public["datasets"]["speller"] = {"moabb": "FakeDataset", "parameters": FAKE}
    (project.folder / "tiny.py").write_text(*blocks("claims.md", "python"))
    (project.folder / "belbench.yaml").write_text(yaml.safe_dump(own))
    (project.folder / "public.yaml").write_text(yaml.safe_dump(public))
    home = {"HOME": str(tmp_path), "MNE_DATA": str(tmp_path)}
    outputs = []
    for command in blocks("claims.md", "sh"):
        program, *arguments = shlex.split(command)
        done = subprocess.run(
            [Path(sys.executable).with_name(program), *arguments],
            cwd=project.folder,
            env=os.environ | home,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert done.returncode == 0, done.stdout
        outputs.append(done.stdout)
    assert "Does this hold: tiny beats EEGNet by 3 points of AUC?" in outputs[0]
    assert re.search(r"(Yes|No|Undecided): on mine .* the claim is 3\.0", outputs[0])
    claims = pd.read_csv(next(project.reports.rglob("claims.csv"))).set_index("experiment")
    assert claims.threshold["mine"] == pytest.approx(0.015)
    assert claims.reason["public"] == "simulated data, stand-in data"
    means = [project.mean("auc", experiment="mine", classifier=k) for k in ("tiny", "eegnet")]
    assert claims.ours["mine"] == pytest.approx(means[0] - means[1], abs=1e-6)
    assert "Is it the brain?" in (project.reports / "mine.html").read_text()
    assert verify(project.results).problems == []


def test_the_documented_classifiers_run_on_any_cores_and_predict(tmp_path, capsys):
    classifiers = yaml.safe_load(blocks("networks.md", "yaml")[1])["classifiers"]
    project = Project(tmp_path / "work").add_subject("a").add_subject("b", 5)
    project.change(
        classifiers=classifiers | {"eegnet": {"threads": 2, "parameters": {"max_passes": 2}}},
        pipelines={"eegnet": {"classifiers": ["eegnet", *classifiers]}},
        experiments={"lab": {"pipelines": ["eegnet"], "protocols": ["by_subject"]}},
    )
    project.run("scores")
    scores = project.scores
    (project.results / "lab/sub-a/eegnet/by_subject/fold-1/eegnet/predictions.nc").unlink()
    assert len(project.rerun("scores", cores=1)) == 3
    assert project.scores == scores
    assert verify(project.results).problems == []
    for name in ("eegnet", *classifiers):
        model = project.results / f"lab/sub-a/eegnet/by_subject/fold-1/{name}/model.skops"
        files = sorted(map(str, project.folder.glob("eeg/a/*.csv")))
        assert main(["predict", str(model), *files, "--output", str(tmp_path / "out.csv")]) == 0
        trials = pd.read_csv(project.results / "lab/sub-a/trials.csv").query("classifier == @name")
        predicted = pd.read_csv(tmp_path / "out.csv")
        assert predicted.score.values == pytest.approx(trials.score.values, abs=1e-4)
