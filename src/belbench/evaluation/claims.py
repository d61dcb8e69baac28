"""Verdicts on the papers' claims. docs/statistics.md states the rule."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from belbench.config.published import Claim, Paper
from belbench.data.tables import rows_where
from belbench.evaluation.inference import holm

REPRODUCED, NOT_REPRODUCED, NOT_COMPARABLE = "reproduced", "not reproduced", "not comparable"
ALPHA = 0.05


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
        evidence.comparisons, **key, metric=claim.metric, rival_pipeline=claim.pipeline
    )
    rows = rows[rows.rival.isin(claim.rivals.keys())].sort_values("value")
    return rows if len(rows) == len(claim.rivals) else rows.iloc[:0]


def _group(claim: Claim, evidence: Evidence) -> str:
    return claim.group if claim.group and claim.group in set(evidence.estimates["group"]) else "all"


def verdict(
    claim: Claim, published: float, ours: pd.DataFrame, caveats: list[str]
) -> tuple[str, str]:
    """Return the verdict and its reason, from our result under the paper's protocol."""
    if ours.empty:
        return NOT_COMPARABLE, "not run"
    if caveats:
        return NOT_COMPARABLE, ", ".join(caveats)
    first = ours.iloc[0]
    if ours.low.isna().any():
        return NOT_COMPARABLE, "too few independent units"
    if claim.rivals and not ((ours.value > 0) & (holm(ours.p) < ALPHA)).all():
        return NOT_REPRODUCED, "no significant lead over every rival"
    if not claim.rivals and first.low <= first.chance:
        return NOT_REPRODUCED, "not above chance"
    if claim.rivals and not claim.by_margin:
        return REPRODUCED, "a significant lead over every rival"
    if first.high < published:
        return NOT_REPRODUCED, "our interval lies below the published value"
    return REPRODUCED, "above chance" if np.isnan(
        published
    ) else "our interval reaches the published value"


def judge(paper: Paper, claim: Claim, evidence: Evidence | None) -> dict[str, Any]:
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
    row["verdict"], row["reason"] = verdict(claim, published, ours, evidence.caveats)
    return row
