"""The table that the report opens with."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from belbench.config.published import Paper
from belbench.data.tables import read_csv
from belbench.evaluation.claims import Evidence, judge
from belbench.report.items import Finding, Item, Table
from belbench.report.results import with_interval

CAPTION = (
    "Values are percentages; for a ranking, they are the lead in points over the closest rival. "
    "Brackets are 95% intervals. The strongest baseline is the best on the leak-free test scores, "
    "which flatters it slightly."
)


def _evidence(experiment: dict[str, Any], facts: dict[str, Any]) -> Evidence:
    caveats = {
        "simulated data": facts["simulated"],
        "stand-in data": experiment["stand_in"],
        "partial data": facts["partial"] or experiment["lacks_subjects"],
    }
    return Evidence(
        read_csv(experiment["estimates"]),
        read_csv(experiment["comparisons"]),
        [caveat for caveat, applies in caveats.items() if applies],
        [name for name, entry in experiment["classifiers"].items() if entry["baseline"]],
    )


def _shown(row: dict[str, Any], experiment: dict[str, Any] | None) -> dict[str, str]:
    def number(name: str) -> str:
        values = (row.get(key, float("nan")) for key in (name, f"{name}_low", f"{name}_high"))
        return with_interval(*values, signed=row["is_lead"] and name != "chance")  # type: ignore[misc]

    baseline = ""
    if experiment and "baseline" in row:
        label = experiment["classifiers"][row["baseline"]]["label"]
        baseline = f"{100 * row['baseline_value']:.1f} {label} ({row['baseline_pipeline']})"
    return {
        "Claim": f"{row['claim']} ({row['paper']})",
        "Data": row["experiment"],
        "Published": number("published"),
        "Ours, paper's protocol": number("ours"),
        "Ours, leak-free": number("leak_free"),
        "Chance": number("chance"),
        "Strongest baseline": baseline,
        "Verdict": f"{row['verdict']}: {row['reason']}",
    }


def items(
    papers: dict[str, Any], experiments: dict[str, Any], facts: dict[str, Any]
) -> Iterator[Item]:
    """Nothing, if no experiment that a claim names has run."""
    evidence = {
        name: _evidence(experiment, facts[name]) for name, experiment in experiments.items()
    }
    rows = [
        {"experiment": name} | judge(paper, claim, evidence.get(name))
        for paper in map(Paper.model_validate, papers.values())
        for claim in paper.claims
        for name in [name for name in claim.experiments if name in evidence]
        or claim.experiments[:1]
    ]
    if any(row["experiment"] in evidence for row in rows):
        data = pd.DataFrame(rows)
        counts = ", ".join(
            f"{count} {verdict}" for verdict, count in data.verdict.value_counts().items()
        )
        yield Finding(f"Of {len(rows)} tests of the papers' claims: {counts}.")
        shown = pd.DataFrame(_shown(row, experiments.get(row["experiment"])) for row in rows)
        yield Table("claims", "The papers' claims", CAPTION, shown, data=data)
