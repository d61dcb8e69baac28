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
NO_FIGURE = {"rivals": {"b": []}, "cell": None}
BY_MARGIN = RANKING | {"by_margin": True}


def claim_with(changes):
    given = {"statement": "", "experiments": ["e"], "leak_free_protocol": "p"}
    return Claim(**given, **KEYS | {"cell": ["T", "r", "a"]} | changes)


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
        (RANKING, 0.045, 0.06, [], "reproduced"),
        (RANKING, 0.01, 0.05, [], "inconclusive"),
        (RANKING, 0.01, 0.03, [], "not reproduced"),
        (RANKING, -0.03, -0.01, [], "not reproduced"),
        (RANKING, 0.045, 0.06, ["stand-in data"], "carries over"),
        (RANKING, -0.03, 0.01, ["stand-in data"], "does not carry over"),
        (RANKING, -0.03, 0.06, ["stand-in data"], "inconclusive"),
        (NO_FIGURE, 0.001, 0.01, [], "reproduced"),
        (NO_FIGURE, -0.001, 0.001, [], "inconclusive"),
        (RANKING, 0.01, 0.03, ["simulated data"], "not comparable"),
        (BY_MARGIN, 0.01, 0.03, [], "not reproduced"),
        (BY_MARGIN, 0.055, 0.09, [], "reproduced"),
    ],
)
def test_verdicts_follow_the_rule(changes, low, high, caveats, expected):
    row = KEYS | {"value": (low + high) / 2, "low": low, "high": high}
    evidence = Evidence(
        pd.DataFrame(
            [
                row
                | {"group": "all", "chance": 0.5}
                | ({"value": 0.9} if "rivals" in changes else {})
            ]
        ),
        pd.DataFrame([row | {"rival": "b", "rival_pipeline": "x"}]),
        caveats,
        [],
    )
    assert judge(PAPER, claim_with(changes), evidence)["verdict"] == expected


def interval_of(values):
    return inference.infer(values.mean(), inference.over_units(values)) | {"value": values.mean()}


@pytest.mark.parametrize(
    ("changes", "published", "truths", "wrong"),
    [
        ({}, 0.9, [0.8699], "reproduced"),
        ({}, 0.9, [0.8701], "not reproduced"),
        (RANKING, 0.08, [0.0399, 0.5, 0.5], "reproduced"),
        (RANKING, 0.08, [0.0401], "not reproduced"),
        (RANKING, 0.08, [0.0401] * 4, "not reproduced"),
    ],
)
def test_at_the_hardest_truth_a_verdict_is_wrong_once_in_forty(changes, published, truths, wrong):
    """`truths` has one lead for each rival."""
    claim, verdicts = claim_with(changes), []
    for study in np.random.default_rng(0).normal(truths, 0.05, (1000, 6, len(truths))):
        rows = pd.DataFrame(map(interval_of, study.T))
        verdicts.append(verdict(claim, published, rows, [])[0])
    assert 0.012 < verdicts.count(wrong) / len(verdicts) < 0.035


def test_more_people_settle_a_small_lead_and_never_reverse_it():
    random, claim = np.random.default_rng(0), claim_with(RANKING)
    for people in (5, 30, 300):
        rows = pd.DataFrame([interval_of(random.normal(0.005, 0.01, people))])
        found, reason = verdict(claim, 0.086, rows, ["stand-in data"])
        assert found == "does not carry over"
    assert "real, but far smaller" in reason


def evidence_of(leads, score=0.9, metric="accuracy"):
    """`leads` maps each rival to the centre and half the width of its interval."""
    estimates = pd.DataFrame(
        KEYS
        | {"classifier": name, "group": "all", "chance": 0.833, "value": score, "low": score - 0.01}
        for name in ("a", *leads)
    )
    comparisons = pd.DataFrame(
        KEYS
        | {"metric": metric, "rival": name, "rival_pipeline": "x", "degrees": 20}
        | {"value": lead, "low": lead - half, "high": lead + half}
        for name, (lead, half) in leads.items()
    )
    return Evidence(estimates, comparisons, ["stand-in data"], [])


def test_the_interval_shown_is_the_one_judged():
    claim = claim_with({"rivals": dict.fromkeys("bc", ("T", "r", "b"))})
    row = judge(PAPER, claim, evidence_of({"b": (-0.02, 0.07), "c": (0.0, 0.01)}))
    assert (row["ours"], row["ours_low"]) == pytest.approx((-0.02, -0.09))
    assert 0.01 < row["ours_high"] < row["threshold"]
    assert row["verdict"] == "does not carry over"


def test_a_metric_at_its_floor_judges_nothing():
    for lead in (0.0, 0.08):
        row = judge(PAPER, claim_with(RANKING), evidence_of({"b": (lead, 0.001)}, score=0.834))
        assert (row["verdict"], "floor of 83.3%" in row["reason"]) == ("inconclusive", True)


def test_a_lead_on_unequal_terms_is_no_point_in_the_methods_favour():
    evidence = evidence_of(
        {"a": (0.072, 0.01), "b": (0.077, 0.01)}, metric="accuracy against other"
    )
    row = judge(PAPER, claim_with(RANKING | {"rival_metric": "other"}), evidence)
    assert row["verdict"] == "not comparable"
    assert "leads itself by 7.2 points" in row["reason"]
