"""A change reruns what depends on it, and nothing else."""

import shutil
import subprocess
import sys

import pytest
from support import ROOT, Project

from belbench.audit.verify import verify

SCORING = {"score", "gather_scores"}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """On a copy of the source, which the tests edit, in a folder with spaces and accents."""
    folder = tmp_path_factory.mktemp("caching") / "mes données"
    for name in ("src", "rules", "scripts", "config", "profiles", "reports/_templates"):
        shutil.copytree(ROOT / name, folder / "source" / name)
    shutil.copy(ROOT / "Snakefile", folder / "source")
    return Project(folder / "work", root=folder / "source").add_subject()


@pytest.fixture(autouse=True)
def _up_to_date(project):
    if not project.results.exists():
        project.run()


def steps(records):
    return {record["step"] for record in records}


def trained(records):
    identities = [
        record["parameters"]["identity"] for record in records if record["step"] == "train"
    ]
    return {(identity["subject"], identity["classifier"]) for identity in identities}


def edit(project, module):
    path = project.root / "src/belbench" / module
    path.write_text(path.read_text() + "\nEDITED = True\n")


def test_a_second_run_does_nothing_even_with_another_mirror(project):
    assert "Nothing to be done" in project.change(mirror="elsewhere").run()


def test_editing_a_figure_retrains_nothing(project):
    edit(project, "report/studies/p300.py")
    edit(project, "models/sugeno.py")  # which this config does not use
    assert steps(project.rerun()) == {"figures", "page", "report"}


def test_editing_a_model_retrains_only_that_model(project):
    edit(project, "models/pnn.py")
    records = project.rerun("scores")
    assert (steps(records), trained(records)) == ({"train", *SCORING}, {("a", "pnn")})


def test_editing_a_step_reruns_from_there(project):
    edit(project, "steps/scale.py")
    assert steps(project.rerun("scores")) == {"scale", "train", *SCORING}


@pytest.mark.slow
def test_a_b_a_and_swapped_values(project):
    def scores_with(first, second):
        parameters = {"lda": {"shrinkage": first}, "pnn": {"sigma": second}}
        project.change(pipelines={"paper": {"parameters": parameters}}).run("scores")
        return project.scores

    first = scores_with(0.2, 0.9)
    assert scores_with(0.9, 0.2) != first
    assert scores_with(0.2, 0.9) == first


def test_adding_a_subject_and_a_classifier_computes_only_what_is_new(project):
    (project.folder / "own.py").write_text("from sklearn.naive_bayes import GaussianNB as Bayes\n")
    project.add_subject("b", seed=5).change(
        classifiers={"bayes": {"estimator": "own.Bayes", "grid": {"var_smoothing": [1e-9, 0.1]}}},
        pipelines={"paper": {"classifiers": ["lda", "pnn", "bayes"]}},
    )
    records = project.rerun("scores")
    assert trained(records) == {("a", "bayes"), ("b", "lda"), ("b", "pnn"), ("b", "bayes")}
    assert steps(r for r in records if "sub-a" in next(iter(r["outputs"]))) == {"train", "score"}


@pytest.mark.parametrize("edited", ["mine/parts/__init__.py", "mine/helper.py", "second.py"])
def test_all_that_a_users_estimator_imports_is_watched(tmp_path, edited):
    (tmp_path / "mine/parts").mkdir(parents=True)
    (tmp_path / "mine/model.py").write_text("import os, second\nfrom . import helper, parts\n")
    asked = "from belbench.workflow.digests import code_of; print(code_of((), ('mine.model.A',)))"

    def digest_with(text):
        (tmp_path / edited).write_text(text)
        return subprocess.check_output([sys.executable, "-c", asked], cwd=tmp_path)

    assert digest_with("C = 1") != digest_with("C = 2")


@pytest.mark.slow
def test_dropped_early_stages_stay_dropped_yet_follow_their_settings(tmp_path):
    lean = Project(tmp_path / "work").add_subject().change(keep_early_stages=False)
    lean.run()
    kept = {path.name for path in lean.results.glob("lab/sub-a/paper/*.nc")}
    assert kept == {"downsample.nc", "epochs.nc"}
    assert verify(lean.results).problems == []
    assert "Nothing to be done" in lean.run()
    before = lean.scores
    lean.change(pipelines={"paper": {"steps": {"filter": {"high": 8}}}}).run("scores")
    assert lean.scores != before
