"""Training on other people, and on three classes, through the whole workflow."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score
from support import SMALL, Project, flash_run, write_table

from belbench.audit.verify import verify
from belbench.data import artefacts
from belbench.evaluation.predict import predict
from belbench.evaluation.saved_model import load_model
from belbench.sources.conversion import resample


@pytest.fixture(scope="module")
def people(tmp_path_factory):
    """Three people: one has a channel more, and one is recorded at twice the rate."""
    project = Project(tmp_path_factory.mktemp("people") / "work")
    runs = {
        "a": flash_run(1),
        "b": flash_run(2, channels=["Fz", "Cz", "Pz", "Oz", "P3"]),
        "c": resample(run := flash_run(3), 2 * run.rate),
    }
    for name, run in runs.items():
        write_table(run, path := project.folder / f"eeg/{name}/1.csv")
        table = pd.read_csv(path)
        table.assign(Time=table.index / run.rate).to_csv(path, index=False)
    project.change(
        final_models="everyone",
        datasets={"lab": {"rate": None}},
        experiments={"lab": {"pipelines": ["plain"], "protocols": ["by_subject", "short"]}},
        protocols={"short": {"split": "subject", "calibration": 1}},
        pipelines={"plain": {"extends": "paper", "channels": None, "classifiers": ["lda"]}},
    ).run()
    return project


def test_a_stranger_is_decoded_from_the_others(people):
    assert people.mean("auc", protocol="by_subject") > 0.6
    assert verify(people.results).problems == []


def test_calibration_trains_on_the_first_block_and_tests_on_the_rest(people):
    folder = people.results / "lab/sub-a/plain/short"
    tested = artefacts.load(folder / "fold-1/lda/predictions.nc")
    assert set(tested.block.values[tested.is_test.values]) == {2, 3}  # of 20 s each


def test_no_fold_stores_the_others_trials(people):
    own = artefacts.load(people.results / "lab/sub-a/plain/epochs.nc").sizes["epoch"]
    stored = list(people.results.glob("lab/sub-a/plain/by_subject/**/*.nc"))
    assert stored
    assert all(artefacts.load(path).sizes.get("epoch", 0) <= own for path in stored)


def test_the_model_of_everyone_scores_a_stranger(people, tmp_path):
    write_table(run := flash_run(9), path := tmp_path / "stranger.csv")
    table = pd.read_csv(path)
    table.assign(Time=table.index / run.rate).to_csv(path, index=False)
    [model] = people.results.glob("lab/sub-everyone/**/model.skops")
    trials = predict(load_model(model), [path]).trials
    means = trials.groupby("label").score.mean()
    assert means["target"] > means["nontarget"]


@pytest.mark.slow
def test_a_new_persons_faulty_channel_is_mended_and_named(tmp_path):
    project = Project(tmp_path / "work").change(
        final_models="everyone",
        experiments={"lab": {"pipelines": ["plain"], "protocols": ["by_subject"]}},
        pipelines={"plain": {"extends": "recommended", "classifiers": ["lda"]}},
    )
    for seed, name in enumerate("abc"):
        write_table(
            run := flash_run(seed, selections=8), path := project.folder / f"eeg/{name}/1.csv"
        )
    project.run("scores")
    sound = project.mean("auc", subject="c")
    run.signal[run.channels.index("Cz")] *= 1000
    write_table(run, path)
    assert "taken as faulty: Cz" in project.run()
    assert project.mean("auc", subject="c") == pytest.approx(sound, abs=0.03)
    [model] = project.results.glob("lab/sub-everyone/**/model.skops")
    result = predict(load_model(model), [path])
    assert "taken as faulty: Cz" in " ".join(result.notes)
    assert roc_auc_score(result.trials.label == "target", result.trials.score) > sound


@pytest.mark.slow
def test_a_persons_single_target_is_never_trained_on(tmp_path):
    """Each stimulus has a response of its own, and the targets are drawn afterwards."""
    project, random = Project(tmp_path / "work"), np.random.default_rng(0)
    looks, targets = random.normal(0, 8, (7, 4, 100)), dict(zip("abcdef", range(1, 7), strict=True))
    for name in targets:
        run = flash_run(selections=10)
        run.signal = random.normal(0, 10, run.signal.shape)
        for event in run.events.itertuples():
            run.signal[:, round(event.onset * run.rate) :][:, :100] += looks[event.code]
        write_table(run, project.folder / f"eeg/{name}/1.csv")
    pd.Series(targets, name="target").rename_axis("subject").to_csv(project.folder / "targets.csv")
    project.change(
        datasets={"lab": {"targets": "targets.csv", "classes": {}}},
        pipelines={"paper": {"classifiers": ["lda"]}},
    ).run("scores")
    assert project.mean("auc", protocol="by_subject") < 0.55
    project.change(experiments={"lab": {"protocols": ["by_block"]}})
    assert "Use the protocol by_subject" in project.run("scores", fails=True)
    # Two recordings of one target are no better.
    write_table(flash_run(1), project.folder / "eeg/a/2.csv")
    project.change(subjects={"lab": ["a"]}, experiments={"lab": {"protocols": ["by_session"]}})
    assert "own target, stimulus 1" in project.run("scores", fails=True)


def test_three_classes_reach_the_report_and_predict(tmp_path):
    random, classes = np.random.default_rng(0), {1: "left", 2: "right", 3: "feet"}
    lab = {"path": "eeg/{subject}/{session}.csv", "rate": 128, "classes": classes}
    experiment = {"dataset": "lab", "pipelines": ["imagery"]}
    changes = {"datasets": {"lab": lab}, "experiments": {"lab": experiment}, "final_models": True}
    project = Project(tmp_path / "work", SMALL | changes)
    (project.folder / "eeg/a").mkdir(parents=True)
    for session in (1, 2):
        signal, marker = random.normal(0, 10, (128 * 125, 3)), np.zeros(128 * 125, int)
        for trial in range(24):
            marker[start := 128 * (1 + 5 * trial)] = trial % 3 + 1
            signal[start : start + 512, trial % 3] *= 0.6
        table = pd.DataFrame(signal, columns=["C4", "C3", "Cz"]).assign(Marker=marker)
        table.to_csv(path := project.folder / f"eeg/a/{session}.csv", index=False)
    project.run()
    assert project.mean("recall_2", classifier="ts_logistic") > 0.9
    assert project.mean("balanced_accuracy", classifier="majority") == pytest.approx(1 / 3)
    assert "onfusion" in (project.reports / "lab.html").read_text()
    assert verify(project.results).problems == []
    [model] = project.results.glob("**/final/**/ts_logistic/model.skops")
    trials = predict(load_model(model), [path]).trials
    assert (trials.predicted == trials.label).mean() > 0.9
    assert {"score_left", "score_right", "score_feet"} <= set(trials)
