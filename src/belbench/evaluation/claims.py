"""Verdicts on the papers' claims. docs/statistics.md states the rule."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from belbench.config.published import Claim, Paper
from belbench.data.tables import rows_where
from belbench.evaluation.statistics import _is_by_base_rate

REPRODUCED, NOT_REPRODUCED, NOT_COMPARABLE = "reproduced", "not reproduced", "not comparable"
INCONCLUSIVE, CARRIES_OVER, DOES_NOT_CARRY_OVER = (
    "inconclusive",
    "carries over",
    "does not carry over",
)
ALPHA = 0.05
_SIMULATED, _MARGIN = "simulated data", 0.03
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
        return np.nan
    return paper.value(claim.cell) - max(map(paper.value, claim.rivals.values()), default=0)


def _ours(claim: Claim, evidence: Evidence, protocol: str) -> pd.DataFrame:
    """The estimate, or for a ranking one comparison per rival with the closest first."""
    key = {"protocol": protocol, "pipeline": claim.pipeline, "classifier": claim.classifier}
    if not claim.rivals:
        return rows_where(
            evidence.estimates, **key, metric=claim.metric, group=_group(claim, evidence)
        )
    rows = rows_where(
        evidence.comparisons, **key, metric=claim._compared(), rival_pipeline=claim.pipeline
    )
    rows = rows[rows.rival.isin(claim.rivals.keys())].sort_values("value")
    return rows if len(rows) == len(claim.rivals) else rows.iloc[:0]


def _group(claim: Claim, evidence: Evidence) -> str:
    """The claim's group; or else everyone, or the most who share a base rate."""
    rows = rows_where(evidence.estimates, metric=claim.metric)
    if claim.group and claim.group in set(rows["group"]) and not claim.other_group:
        return claim.group
    if "mixed_base_rates" in rows and rows.mixed_base_rates.any():
        alike = rows[_is_by_base_rate(rows)]
        return alike["group"][alike.subjects.idxmax()] if len(alike) else "all"
    return "all"


def _reaches(low: float, high: float, needed: float) -> tuple[bool | None, str]:
    if low >= needed:
        return True, "our whole interval is within the margin of the published value, or above it"
    if high < needed:
        return False, "our whole interval falls short by more than the margin"
    return None, "our interval allows both a match and a shortfall"


def _leads(
    lows: pd.Series, highs: pd.Series, worthwhile: float, over: str
) -> tuple[bool | None, str]:
    if (lows > 0).all():
        return True, f"a lead over {over}"
    if ((lows <= 0) & (highs < worthwhile)).any():
        return False, f"no clear lead, and one of {100 * worthwhile:.2g} points is ruled out"
    return None, "our interval allows both a lead and none"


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
    if len(lacking := ours[ours.low.isna()]):
        method = lacking.iloc[0].get("method")
        return INCONCLUSIVE, _NO_INTERVAL.get(method, "too few independent units for an interval")
    if is_value:
        holds, reason = _reaches(ours.low.min(), ours.high.min(), published - margin)
    elif claim.by_margin:
        holds, reason = _reaches(ours.low.min(), ours.high.min(), max(published - margin, 1e-9))
    elif claim.rivals:
        worthwhile = min(margin, published) if published > 0 else margin
        holds, reason = _leads(ours.low, ours.high, worthwhile, "every rival")
    else:
        holds, reason = _leads(ours.low - ours.chance, ours.high - ours.chance, margin, "chance")
    if holds is None:
        return INCONCLUSIVE, reason
    words = (DOES_NOT_CARRY_OVER, CARRIES_OVER) if caveats else (NOT_REPRODUCED, REPRODUCED)
    return words[holds], reason


def _is_all_chance(claim: Claim, evidence: Evidence) -> bool:
    """Data on which nothing works cannot rank classifiers."""
    key = {"protocol": claim.protocol, "pipeline": claim.pipeline, "metric": "auc", "group": "all"}
    rows = rows_where(evidence.estimates, **key)
    return bool(rows.low.notna().any() and not (rows.low > rows.chance).any())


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
    }
    if evidence is None:
        return row | {"verdict": NOT_COMPARABLE, "reason": "not run"}
    for prefix, protocol in (("ours", claim.protocol), ("leak_free", claim.leak_free_protocol)):
        row[f"{prefix}_protocol"] = protocol
        for first in _ours(claim, evidence, protocol).head(1).to_dict("records"):
            row |= {prefix: first["value"], "chance": first.get("chance", 0.0)}
            row |= {f"{prefix}_low": first["low"], f"{prefix}_high": first["high"]}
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
    if claim.rivals and row["verdict"] == DOES_NOT_CARRY_OVER and _is_all_chance(claim, evidence):
        row["verdict"], row["reason"] = INCONCLUSIVE, "no classifier beats chance on this data"
    for first in ours.head(1).to_dict("records"):
        row["majority_baseline"] = first.get("majority_baseline", np.nan)
        if first.get("mixed_base_rates"):
            row["reason"] += "; subjects with different base rates are pooled"
        elif first.get("group", "all") not in ("all", claim.group):
            row["reason"] += f"; only the subjects with {first['group']}"
    return row
