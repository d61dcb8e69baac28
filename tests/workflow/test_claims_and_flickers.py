"""A user's short claim, estimators that misbehave, and SSVEP, each through the workflow."""

import sys
import time

import pandas as pd
import pytest
from support import ROOT, SMALL, Project, clipped_figures

from belbench.audit.verify import verify
from belbench.config.loading import load_settings, merge, read_yaml
from belbench.errors import BelbenchError
from belbench.evaluation.saved_model import load_model
from belbench.workflow import progress

UNSTORABLE = """\
from sklearn.linear_model import RidgeClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
def make():
    ridge = RidgeClassifier(100, class_weight="balanced")
    return make_pipeline(FunctionTransformer(lambda x: x), ridge)
"""


def claims(*entries, **changes):
    config = merge(SMALL, {"papers": {"mine": {"claims": list(entries)}}} | changes)
    return load_settings(config).papers["mine"].claims


def test_a_short_claim_is_written_out():
    [claim] = claims({"classifier": "lda", "beats": "pnn", "by": 3})
    assert claim.statement == "LDA beats PNN by 3 points of balanced accuracy"
    assert (claim.pipeline, claim.protocol, claim.rivals) == ("paper", "by_session", {"pnn": []})
    assert "lab" in claim.experiments


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        ({"beats": "eegnt"}, "Did you mean 'eegnet'"),
        ({"beats": "eegnet"}, "no experiment runs lda and eegnet"),
        ({"by": 3}, "say whom it `beats`"),
        ({"beats": "pnn", "metric": "AUC"}, "unknown name 'AUC'"),
        ({"reaches": 0.8}, "greater than 1"),
    ],
)
def test_a_mistaken_claim_is_named(claim, message):
    with pytest.raises(BelbenchError, match=message):
        claims({"classifier": "lda"} | claim)


def test_a_module_that_fails_on_import_gets_a_short_error(tmp_path, monkeypatch):
    (tmp_path / "broken_model.py").write_text("raise OSError('no libtorch')")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(BelbenchError, match=r"classifiers.lda: cannot import .*no libtorch"):
        load_settings(merge(SMALL, {"classifiers": {"lda": {"estimator": "broken_model.Net"}}}))


def test_without_pytorch_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    with pytest.raises(BelbenchError, match=r"pip install 'belbench\[torch\]'"):
        load_settings(merge(SMALL, {"experiments": {"lab": {"pipelines": ["eegnet"]}}}))


def test_a_long_training_is_named_while_nothing_ends(monkeypatch, capsys):
    monkeypatch.setattr(progress, "SILENCE_IN_TRAINING", 0)
    shown, said = progress.Progress({"job": 1}, lambda: 0, lambda: (180, "eegnet")), ""
    for _ in range(100):
        if said := capsys.readouterr().err:
            break
        time.sleep(0.1)
    shown.close()
    assert "training eegnet for 3 min" in said


@pytest.mark.slow
def test_a_model_that_cannot_be_stored_is_judged_against_a_rival_in_another_pipeline(tmp_path):
    project = Project(tmp_path / "work").add_subject()
    (project.folder / "odd.py").write_text(UNSTORABLE)
    project.change(
        classifiers={"odd": {"estimator": "odd.make"}},
        pipelines={"paper": {"classifiers": ["odd"]}, "waveforms": {"classifiers": ["majority"]}},
        experiments={"lab": {"pipelines": ["paper", "waveforms"]}},
        papers={"mine": {"claims": [{"classifier": "odd", "beats": "majority", "by": 2}]}},
    )
    output = project.run()
    assert "Its scores stand, but there is no model to reuse" in output
    assert "with other preprocessing than its rival" in output
    [claim] = pd.read_csv(next(project.reports.rglob("claims.csv"))).itertuples()
    assert claim.ours == pytest.approx(project.mean("balanced_accuracy", classifier="odd") - 0.5)
    with pytest.raises(BelbenchError, match="no model to reuse"):
        load_model(next(project.results.rglob("odd/model.skops")))
    assert verify(project.results).problems == []


@pytest.mark.slow
def test_simulated_flickers_reach_their_page(tmp_path):
    project = Project(tmp_path / "work", read_yaml(ROOT / "config/ssvep.yaml"))
    assert "leans" not in project.change(subjects={"flickers": [1]}).run()
    ours = {"classifier": "ssvep_decoder"}
    assert project.mean("accuracy", **ours) > project.mean("accuracy", classifier="cca")
    assert project.mean("accuracy", **ours) > project.mean("accuracy_from_25_percent", **ours)
    spectra = pd.read_csv(next(project.reports.rglob("spectra.csv")), dtype={"label": str})
    seventeen = spectra[spectra.label == "17"].set_index("hertz").decibels
    assert min(abs(seventeen.idxmax() - line) for line in (17, 34)) <= 0.25
    windows = pd.read_csv(next(project.reports.rglob("windows.csv")))
    assert set(windows.seconds) == {0.5, 1, 1.5, 2}
    assert not clipped_figures(project.reports)
    assert load_model(next(project.results.rglob("ssvep_decoder/model.skops"))).notes == []
    assert verify(project.results).problems == []
