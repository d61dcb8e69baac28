"""Verdicts on the papers' claims. docs/statistics.md states the rule."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from belbench.config.published import Claim, Paper
from belbench.data.tables import rows_where
from belbench.evaluation.inference import MIN_UNITS
from belbench.evaluation.statistics import is_by_base_rate

REPRODUCED, NOT_REPRODUCED, NOT_COMPARABLE = "reproduced", "not reproduced", "not comparable"
INCONCLUSIVE, CARRIES_OVER, DOES_NOT_CARRY_OVER = (
    "inconclusive",
    "carries over",
    "does not carry over",
)
ALPHA = 0.05
_SIMULATED, _MARGIN = "simulated data", 0.03
_FLOOR_WIDTH = 0.01  # a score within this of what needs no EEG is at its floor
_IS_REAL = "the lead is real"
_NO_INTERVAL = {
    "one answer": "it always gives one answer",
    "none": "overlapping windows give no interval",
}


@dataclass
class Evidence:
    """What one experiment found."""

    estimates: pd.DataFrame
    comparisons: pd.DataFrame
    caveats: list[str]  # why its data is not the paper's: simulated, a stand-in, partial
    baselines: list[str]


def _published(paper: Paper, claim: Claim) -> float:
    """The claimed value; for a ranking, the lead over the closest rival."""
    if claim.cell is None:
        return (claim.by or claim.reaches or np.nan) / 100
    return paper.value(claim.cell) - max(map(paper.value, claim.rivals.values()), default=0)


def _ours(claim: Claim, evidence: Evidence, protocol: str) -> pd.DataFrame:
    """The estimate, or for a ranking one comparison per rival with the closest first."""
    key = {"protocol": protocol, "pipeline": claim.pipeline, "classifier": claim.classifier}
    if not claim.rivals:
        return rows_where(
            evidence.estimates, **key, metric=claim.metric, group=_group(claim, evidence)
        )
    rows = rows_where(evidence.comparisons, **key, metric=claim._compared())
    rows = rows[rows.rival.isin(claim.rivals.keys())].sort_values("value")
    rows = rows[rows.rival_pipeline == rows.rival.map(claim._pipeline_of)]
    return rows if len(rows) == len(claim.rivals) else rows.iloc[:0]


def _group(claim: Claim, evidence: Evidence) -> str:
    """The claim's group; or else everyone, or the most who share a base rate."""
    rows = rows_where(evidence.estimates, metric=claim.metric)
    if claim.group and claim.group in set(rows["group"]) and not claim.other_group:
        return claim.group
    if "mixed_base_rates" in rows and rows.mixed_base_rates.any():
        alike = rows[is_by_base_rate(rows)]
        return alike["group"][alike.subjects.idxmax()] if len(alike) else "all"
    return "all"


def claim_threshold(claim: Claim, published: float, chance: float, margin: float) -> float:
    """The one figure that a claim stands or falls by. No result of ours moves it."""
    if np.isnan(published):
        return 0.0 if claim.rivals else chance
    if not claim.rivals:
        return published - margin
    return max(0.0, published / 2, (published - margin) * claim.by_margin)


def judged_interval(ours: pd.DataFrame) -> dict[str, float]:
    """The value and its 95% interval; given a row per rival, the lead over the best of them.

    That lead is high only if every one is, but low if any one is. So the upper ends share the 2.5%.
    """
    highs = ours.high
    if len(ours) > 1:
        centres = ours.get("value", (ours.low + ours.high) / 2)
        degrees = ours.reindex(columns=["degrees"]).degrees.fillna(MIN_UNITS - 1)
        wider = stdtrit(degrees, 1 - ALPHA / 2 / len(ours)) / stdtrit(degrees, 1 - ALPHA / 2)
        highs = (centres + (highs - centres) * wider).clip(upper=1)
    values = ours.get("value", ours.low * np.nan)
    return {
        "value": values.min(),
        "low": ours.low.min(skipna=False),
        "high": highs.min(skipna=False),
    }


def _reason(claim: Claim, published: float, holds: bool | None, low: float, high: float) -> str:
    if claim.rivals and high < 0:
        return "it is clearly behind a rival"
    if np.isnan(published):
        what = "a lead over every rival" if claim.rivals else "a score above chance"
        endings = {True: "shown", False: "ruled out", None: "neither shown nor ruled out"}
        return f"{what} is {endings[holds]}"
    if not claim.rivals:
        return {
            True: "our whole interval is within the margin of the published value, or above it",
            False: "our whole interval falls short by more than the margin",
            None: "our interval allows both a match and a shortfall",
        }[holds]
    if holds is None:
        if low > 0:
            return f"{_IS_REAL}, but it may or may not be near the published one"
        return "our interval allows both a lead near the published one and none"
    if holds:
        return "a lead over every rival that is near the published one, or larger"
    if low > 0:
        far = "far " * (not claim.by_margin)
        return f"{_IS_REAL}, but {far}smaller than the published one"
    return "no clear lead, and one near the published one is ruled out"


def verdict(
    claim: Claim, published: float, ours: pd.DataFrame, caveats: list[str], margin: float = _MARGIN
) -> tuple[str, str]:
    """Return the verdict and its reason, from our result under the paper's protocol.

    A value can be judged only on the paper's own data, and a lead on any real data.
    """
    if ours.empty:
        return NOT_COMPARABLE, "not run"
    is_value = not (claim.rivals or np.isnan(published))
    if _SIMULATED in caveats or (caveats and is_value):
        return NOT_COMPARABLE, ", ".join(caveats)
    if claim._is_unequal():
        return NOT_COMPARABLE, (
            "the rivals are not scored in the same way, so this can explain the published figure "
            "but is no point in the method's favour"
        )
    if len(lacking := ours[ours.low.isna()]):
        method = lacking.iloc[0].get("method")
        return INCONCLUSIVE, _NO_INTERVAL.get(method, "too few independent units for an interval")
    found = judged_interval(ours)
    needed = claim_threshold(claim, published, ours.iloc[0].get("chance", 0.0), margin)
    holds = True if found["low"] > needed else False if found["high"] < needed else None
    reason = _reason(claim, published, holds, found["low"], found["high"])
    if holds is None:
        return INCONCLUSIVE, reason
    words = (DOES_NOT_CARRY_OVER, CARRIES_OVER) if caveats else (NOT_REPRODUCED, REPRODUCED)
    return words[holds], reason


def is_at_chance(estimates: pd.DataFrame, protocol: str, entries: list[tuple[str, str]]) -> bool:
    """Has none of these (pipeline, classifier) an AUC that is clearly above chance?"""
    rows = rows_where(estimates, protocol=protocol, metric="auc", group="all")
    rows = rows.loc[
        [entry in entries for entry in zip(rows.pipeline, rows.classifier, strict=True)]
    ]
    return bool(rows.low.notna().any() and not (rows.low > rows.chance).any())


def why_nothing_is_judged(claim: Claim, evidence: Evidence) -> str:
    """Where every classifier of a claim scores what needs no EEG, the data cannot speak to it."""
    names = [claim.classifier, *claim.rivals]
    key = {"protocol": claim.protocol, "metric": claim.metric}
    rows = rows_where(evidence.estimates, **key, group=_group(claim, evidence))
    rows = rows[
        rows.classifier.isin(names) & (rows.pipeline == rows.classifier.map(claim._pipeline_of))
    ]
    if len(rows) and (rows.value < rows.chance + _FLOOR_WIDTH).all():
        floor = f"{rows.chance.max():.1%}"
        return f"the score is no better than its floor of {floor}, which takes no EEG to reach"
    entries = [(claim._pipeline_of(name), name) for name in names]
    if claim.rivals and is_at_chance(evidence.estimates, claim.protocol, entries):
        return "none of them beats chance on this data"
    return ""


def judge(
    paper: Paper, claim: Claim, evidence: Evidence | None, margin: float = _MARGIN
) -> dict[str, Any]:
    """Return one row of the claims table."""
    published = _published(paper, claim)
    row: dict[str, Any] = {
        "paper": paper.cite,
        "claim": claim.statement,
        "metric": claim.metric,
        "is_lead": bool(claim.rivals),
        "published": published,
        "is_main": claim.main,
        "is_at_floor": False,
    }
    if evidence is None:
        return row | {"verdict": NOT_COMPARABLE, "reason": "not run"}
    for prefix, protocol in (("ours", claim.protocol), ("leak_free", claim.leak_free_protocol)):
        row[f"{prefix}_protocol"] = protocol
        if len(found := _ours(claim, evidence, protocol)):
            shown = judged_interval(found)
            row |= {prefix: shown["value"], "chance": found.iloc[0].get("chance", 0.0)}
            row |= {f"{prefix}_low": shown["low"], f"{prefix}_high": shown["high"]}
    key = {"protocol": claim.leak_free_protocol, "metric": claim.metric}
    rivals = rows_where(evidence.estimates, **key, group=_group(claim, evidence))
    for best in (
        rivals[rivals.classifier.isin(evidence.baselines)].nlargest(1, "value").itertuples()
    ):
        row |= {
            "baseline": best.classifier,
            "baseline_pipeline": best.pipeline,
            "baseline_value": best.value,
        }
    ours = _ours(claim, evidence, claim.protocol)
    row["verdict"], row["reason"] = verdict(claim, published, ours, evidence.caveats, margin)
    if ours.empty:
        return row
    first = ours.iloc[0]
    row["subjects"] = first.get("subjects", np.nan)
    row["threshold"] = claim_threshold(claim, published, first.get("chance", 0.0), margin)
    # To fall short of a published score by being at the floor is a finding, though.
    could_mislead = claim.rivals or row["verdict"] in (REPRODUCED, CARRIES_OVER)
    if (
        could_mislead
        and row["verdict"] != NOT_COMPARABLE
        and (why := why_nothing_is_judged(claim, evidence))
    ):
        row |= {"verdict": INCONCLUSIVE, "reason": why, "is_at_floor": True}
    if claim._is_unequal():
        alone = claim.model_copy(update={"rivals": {claim.classifier: []}})
        for gain in _ours(alone, evidence, claim.protocol).value:
            row["reason"] += f"; scored in that way, it leads itself by {100 * gain:.1f} points"
    if not claim.rivals:
        row["majority_baseline"] = first.get("majority_baseline", np.nan)
    if first.get("group", "all") not in ("all", claim.group):
        row["reason"] += f"; only the subjects with {first['group']}"
    return row
