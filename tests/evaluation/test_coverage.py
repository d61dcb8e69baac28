"""Intervals hold the truth, through real folds and real training, with and without a signal.

The truth is the mean score over all simulated studies: what the method gets on such data.
"""

import os

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.special import stdtrit
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.naive_bayes import GaussianNB

from belbench.evaluation.folds import TEST, TRAIN, make_folds
from belbench.evaluation.metrics import auc, measure
from belbench.evaluation.statistics import subject_results, summarise

pytestmark = pytest.mark.slow

STUDIES = int(os.environ.get("BELBENCH_STUDIES", 100))
TRIALS, FEATURES = 120, 10
CLASSIFIERS = {"lda": LinearDiscriminantAnalysis("lsqr", 0.3), "bayes": GaussianNB()}
# The protocol, and the number of people in a study.
SPLITS = {
    "session": ({"split": "session", "folds": 2}, 1),
    "run": ({"split": "run", "folds": 4}, 1),
    "block": ({"split": "block", "folds": 5}, 1),
    "interleaved": ({"split": "interleaved", "folds": 3}, 1),
    "random": ({"split": "random", "folds": 5, "test_share": 0.3}, 1),
    "official": ({"split": "official", "folds": 1}, 1),
    "calibration": ({"split": "session", "folds": 2, "calibration": 20}, 1),
    "two new people": ({"split": "subject", "folds": 1, "others": True}, 2),
    "five new people": ({"split": "subject", "folds": 1, "others": True}, 5),
}
INDEX = np.arange(TRIALS)
LABEL = np.random.default_rng(0).permuted(np.tile([0, 0, 1, 1], (TRIALS // 4, 1)), axis=1).ravel()


def parts_of(protocol):
    coords = {"label": LABEL, "block": INDEX, "run": 1 + INDEX // (TRIALS // 4), "epoch": INDEX}
    coords |= {"session": np.where(INDEX < TRIALS // 2, "train", "test")}
    coords |= {"start": INDEX * 1.5, "stop": INDEX * 1.5 + 1}
    trials = xr.Dataset({}, {k: ("epoch", v) for k, v in coords.items()}, {"classes": "ab"})
    return make_folds(trials, **protocol)["part"].reindex(epoch=INDEX, fill_value=0).values


def results_of(own, others, parts, protocol):
    X, y = np.vstack([own, *others]), np.tile(LABEL, 1 + len(others))
    is_other, scores, tests = np.arange(len(y)) >= TRIALS, [], []
    for fold, part in enumerate(parts, 1):
        train, test = np.flatnonzero(part == TRAIN), np.flatnonzero(part == TEST)
        seen = {"train_auc": train, "others_auc": np.flatnonzero(is_other)}
        rows = np.concatenate(list(seen.values()))
        for name, estimator in CLASSIFIERS.items():
            score = estimator.fit(X[rows], y[rows]).predict_proba(X)[:, 1] - 0.5
            values = measure(y[test], score[test], score[test] > 0) | {"baseline_accuracy": 0.5}
            values |= {key: auc(y[r], score[r]) for key, r in seen.items() if len(r)}
            keys = {"protocol": "p", "pipeline": "x", "classifier": name, "fold": fold}
            scores += [keys | {"metric": k, "value": v} for k, v in values.items()]
            columns = {"label": y[test], "score": score[test], "predicted": score[test] > 0}
            tests.append(pd.DataFrame(keys | columns | {"block": test}))
    found = subject_results(pd.DataFrame(scores), pd.concat(tests), {"p": protocol})
    return {key[2:]: result for key, result in found}


def study(people, parts, protocol):
    each = [results_of(p, np.delete(people, n, 0), parts, protocol) for n, p in enumerate(people)]
    for metric in ("auc", "accuracy"):
        scores = [results["lda", metric] for results in each]
        leads = [results["lda", metric].minus(results["bayes", metric]) for results in each]
        for what, results in ((metric, scores), (f"lead in {metric}", leads)):
            yield summarise(results, protocol, overlap=False) | {"what": what}


@pytest.mark.parametrize("separation", [0, 1.2])
@pytest.mark.parametrize("kind", SPLITS)
def test_intervals_cover_and_are_not_much_wider_than_that_needs(kind, separation):
    (protocol, count), signal = SPLITS[kind], separation / FEATURES**0.5 * LABEL[:, None]
    studies = np.random.default_rng(0).normal(size=(STUDIES, count, TRIALS, FEATURES)) + signal
    parts = parts_of(protocol)
    rows = pd.DataFrame(row for people in studies for row in study(people, parts, protocol))
    truth = rows.groupby("what").value.transform("mean")
    rows["covers"], rows["error"] = truth.between(rows.low, rows.high), (rows.value - truth).abs()
    # Without what it costs to estimate a variance from few units.
    half = (rows.high - rows.low) / 2 * 1.96 / stdtrit(rows.degrees, 0.975)
    by_what = rows.assign(half=half).groupby("what")
    covered, width = by_what.covers.mean(), by_what.half.mean() / by_what.error.quantile(0.95)
    print(kind, separation, covered.round(3).to_dict(), width.round(2).tolist())
    assert covered.mean() >= 0.93
    # One share of so few studies strays by chance.
    assert covered.min() >= 0.93 - 1.65 * (0.93 * 0.07 / STUDIES) ** 0.5
    assert width[["auc", "accuracy"]].max() < 1.5
    assert width.max() < 1.9
