"""What each control shows. A classifier is accused only where nothing else explains the figures."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from belbench.evaluation.claims import ALPHA
from belbench.evaluation.inference import holm
from belbench.report.results import Results

LEAST_LEANING, CLEARLY_APART, LEAST_SKILL = 0.1, 0.2, 0.55
# The eyes' signal is far larger beside them than over the brain, or too large for a brain's.
OCULAR_RATIO, OCULAR_MICROVOLTS = 1.5, 15.0
ABOUT = {
    "eyes": r"eye|blink|wink|gaze|look|glance|saccade|^(open|closed?)$",
    "muscle": r"jaw|chew|teeth|smil|frown|eyebrow|grimace|swallow",
}


@dataclass
class Verdict:
    kind: str
    facts: dict[str, dict[str, Any]]  # by subject
    auc: pd.Series | None = None  # None if no subject supports the control
    is_above_chance: bool = False
    doubt: str = ""  # why it cannot be told from the brain, or from the task
    leanings: pd.DataFrame = field(default_factory=pd.DataFrame)  # with each one's `verdict`

    def rows(self, verdict: str) -> pd.DataFrame:
        return (
            self.leanings[self.leanings.verdict == verdict] if len(self.leanings) else self.leanings
        )


def verdicts(results: Results, protocol: str) -> list[Verdict]:
    table, found = results.select(results.controls, protocol=protocol), []
    tested = (table.measure == "auc").sum()
    for name, kind in results.about["controls"].items():
        facts = {subject: notes["controls"][name] for subject, notes in results.fold_notes.items()}
        found.append(verdict := Verdict(kind, facts))
        for _, auc in results.select(table, control=name, measure="auc").iterrows():
            verdict.auc, verdict.doubt = auc, _doubt(results, verdict)
            verdict.is_above_chance = bool(auc.value >= LEAST_SKILL and auc.p / 2 * tested < ALPHA)
            rows = results.select(table, control=name, measure="leaning")
            rows = (
                rows[[not results.is_dummy(key) for key in rows.classifier]] if len(rows) else rows
            )
            verdict.leanings = rows.assign(verdict=_judged(results, verdict, rows))
    return found


def _judged(results: Results, verdict: Verdict, rows: pd.DataFrame) -> np.ndarray:
    own = [
        results.estimate(row.protocol, row.pipeline, row.classifier, "auc").value
        for row in rows.itertuples()
    ]
    follows = (holm(rows.p) < ALPHA) & (rows.value >= LEAST_LEANING)
    cases = {
        "no short cut found": np.full(len(rows), not verdict.is_above_chance),
        "cannot be told apart": np.full(len(rows), bool(verdict.doubt)),
        "near chance itself": np.array(own) < LEAST_SKILL,
        "leans": follows,
        "does not follow": rows.high < CLEARLY_APART,
    }
    return np.select(list(cases.values()), list(cases), "undecided")


def _doubt(results: Results, verdict: Verdict) -> str:
    pattern = ABOUT.get(verdict.kind)
    if pattern and any(re.search(pattern, name, re.IGNORECASE) for name in results.classes):
        return "task"
    if verdict.kind != "eyes":
        return ""
    sizes = pd.DataFrame([f for f in verdict.facts.values() if "near" in f])[["near", "far"]]
    near, far = sizes.astype(float).mean()
    if np.isnan(far):
        return "" if near > OCULAR_MICROVOLTS else "few electrodes"
    return "" if near > OCULAR_RATIO * far else "spread"
