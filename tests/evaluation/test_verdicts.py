"""The rule of docs/statistics.md, and how often noise makes it wrong."""

import numpy as np
import pandas as pd
import pytest

from belbench.config.published import Claim, Paper
from belbench.evaluation import inference
from belbench.evaluation.claims import Evidence, judge, verdict

KEYS = {"protocol": "p", "pipeline": "x", "classifier": "a", "metric": "accuracy"}
PAPER = Paper(cite="", reference="", tables={"T": {"r": {"a": 90, "b": 82}}})
RANKING = {"rivals": {"b": ["T", "r", "b"]}}
BY_MARGIN = RANKING | {"by_margin": True}


def claim_with(changes):
    given = {"statement": "", "experiments": ["e"], "leak_free_protocol": "p"}
    return Claim(**given, cell=["T", "r", "a"], **KEYS | changes)


@pytest.mark.parametrize(
    ("changes", "low", "high", "caveats", "expected"),
    [
        ({}, 0.875, 0.92, [], "reproduced"),
        ({}, 0.92, 0.99, [], "reproduced"),
        ({}, 0.80, 0.865, [], "not reproduced"),
        ({}, 0.80, 0.89, [], "inconclusive"),
        ({}, 0.45, 0.95, [], "inconclusive"),
        ({}, np.nan, np.nan, [], "inconclusive"),
        ({}, 0.88, 0.92, ["simulated data"], "not comparable"),
        ({}, 0.88, 0.92, ["stand-in data"], "not comparable"),
        ({"protocol": "other"}, 0.88, 0.92, [], "not comparable"),
        (RANKING, 0.01, 0.03, [], "reproduced"),
        (RANKING, -0.01, 0.05, [], "inconclusive"),
        (RANKING, -0.01, 0.02, [], "not reproduced"),
        (RANKING, -0.03, -0.01, [], "not reproduced"),
        (RANKING, 0.01, 0.03, ["stand-in data"], "carries over"),
        (RANKING, -0.03, 0.01, ["stand-in data"], "does not carry over"),
        (RANKING, -0.03, 0.06, ["stand-in data"], "inconclusive"),
        (RANKING, 0.01, 0.03, ["simulated data"], "not comparable"),
        (BY_MARGIN, 0.01, 0.03, [], "not reproduced"),
        (BY_MARGIN, 0.055, 0.09, [], "reproduced"),
    ],
)
def test_verdicts_follow_the_rule(changes, low, high, caveats, expected):
    row = KEYS | {"value": (low + high) / 2, "low": low, "high": high}
    evidence = Evidence(
        pd.DataFrame([row | {"group": "all", "chance": 0.5}]),
        pd.DataFrame([row | {"rival": "b", "rival_pipeline": "x"}]),
        caveats,
        [],
    )
    assert judge(PAPER, claim_with(changes), evidence)["verdict"] == expected


@pytest.mark.parametrize("spread", [0.02, 0.15])
@pytest.mark.parametrize(
    ("changes", "published", "truth", "wrong"),
    [
        ({}, 0.9, 0.8699, "reproduced"),
        ({}, 0.9, 0.8701, "not reproduced"),
        (RANKING, 0.08, 0.0, "reproduced"),
        (RANKING, 0.08, 0.03, "not reproduced"),
    ],
)
def test_at_the_hardest_truth_a_verdict_is_wrong_once_in_forty(
    changes, published, truth, wrong, spread
):
    claim, verdicts = claim_with(changes), []
    for subjects in np.random.default_rng(0).normal(truth, spread, (600, 8)):
        found = inference.infer(subjects.mean(), inference.over_units(subjects))
        verdicts.append(verdict(claim, published, pd.DataFrame([found]), [])[0])
    assert verdicts.count(wrong) / len(verdicts) < 0.04
    assert len(set(verdicts)) > 1
