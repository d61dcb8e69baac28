"""One sentence for each paper, which answers its question from its main claims."""

from typing import Any

import pandas as pd

from belbench.config.published import Claim, Paper
from belbench.data.words import listed
from belbench.evaluation import claims as rule
from belbench.report.claims import NOT_RUN, Experiment
from belbench.report.words import metric_name

MOST_CLAIMS = 2
OUTCOMES = {
    rule.REPRODUCED: True,
    rule.CARRIES_OVER: True,
    rule.NOT_REPRODUCED: False,
    rule.DOES_NOT_CARRY_OVER: False,
}


def main_rows(rows: pd.DataFrame, experiments: dict[str, Experiment]) -> pd.DataFrame:
    """Of one paper's rows, its main claims on one dataset: its own, or else the largest."""
    rows = rows[rows.experiment.isin(experiments.keys()) & (rows.reason != NOT_RUN)]
    rows = rows[rows.is_main] if rows.is_main.any() else rows

    def rank(name: str) -> tuple[bool, int]:
        about = experiments[name].about
        return not about["stand_in"], len(about["subjects"])

    return rows[rows.experiment == max(rows.experiment, key=rank, default="")].head(MOST_CLAIMS)


def _in_short(rows: pd.DataFrame, experiment: Experiment) -> str:
    outcomes = {OUTCOMES.get(verdict) for verdict in rows.verdict}
    if experiment.facts["simulated"]:
        return "Not judged on simulated data"
    if True in outcomes:
        return "Yes" if len(outcomes) == 1 else "Partly"
    if outcomes == {False}:
        return "Not on this data" if experiment.about["stand_in"] else "No"
    return "Not as published" if False in outcomes else "Undecided"


def _clause(row: Any, claim: Claim, about: dict[str, Any]) -> str:
    def number(value: float) -> str:
        is_auc = claim.metric.endswith("auc") and not claim.rivals
        return f"{value:.3f}" if is_auc else f"{100 * value:z.1f}{'%' * (not claim.rivals)}"

    label, *rivals = (about["classifiers"][k]["label"] for k in (claim.classifier, *claim.rivals))
    remarks = [f"95% interval {number(row.ours_low)} to {number(row.ours_high)}"]
    remarks = remarks if pd.notna(row.ours_low) else ["no interval"]
    if pd.notna(row.published):
        remarks.append(f"the {'paper has' if claim.cell else 'claim is'} {number(row.published)}")
    elif not claim.rivals:
        remarks.append(f"chance is {number(row.chance)}")
    if row.subjects < len(about["subjects"]):
        remarks.append(f"for {row.subjects:.0f} of the people")
    score = number(row.ours)
    if rivals:
        whom = f"the best of {listed(rivals)}" if rivals[1:] else f"{rivals[0]}'s"
        score = f"{number(abs(row.ours))} points {'below' if row.ours < 0 else 'above'} {whom}"
    text = f"{label}'s {metric_name(claim.metric)} from "
    text += f"{about['pipelines'][claim.pipeline]['label']} is {score} ({'; '.join(remarks)})"
    text += ", with other preprocessing than its rival's" * bool(claim.rival_pipelines)
    if row.is_at_floor or claim._is_unequal():
        return f"{text}, but {row.reason}"
    if rivals and row.ours_low > 0 and row.verdict != rule.NOT_COMPARABLE:
        smaller = ", but far smaller" if row.ours_high < row.published / 2 else ", but smaller"
        return f"{text}, a real lead{smaller * (OUTCOMES.get(row.verdict) is False)}"
    return text


def _question(paper: Paper) -> str:
    if len(paper.claims) == 1:
        return f"Does this hold: {paper.claims[0].statement.rstrip('.')}?"
    return "Do its claims hold?"


def answer(paper: Paper, rows: pd.DataFrame, experiments: dict[str, Experiment]) -> dict[str, str]:
    """`rows` are the paper's `main_rows`."""
    question = {"question": paper.question or _question(paper), "cite": paper.cite}
    if rows.empty:
        return question | {
            "short": "Not answered",
            "why": "its results are missing from this run.",
            "page": "",
        }
    name = rows.experiment.iloc[0]
    about, claims = experiments[name].about, {claim.statement: claim for claim in paper.claims}
    count = len(about["subjects"])
    remarks = [f"{count} {'person' if count == 1 else 'people'}"]
    if about["stand_in"]:
        remarks.append("not the paper's data")
    elif "partial data" in experiments[name].evidence.caveats:
        remarks.append("only part of the paper's data")
    clauses = [_clause(row, claims[row.claim], about) for row in rows.itertuples()]
    if len({clause.partition(" is ")[0] for clause in clauses}) < len(clauses):
        clauses[1] = "it is " + clauses[1].partition(" is ")[2]
    data = about["credits"]["title"] or about["title"]
    why = f"on {data} ({'; '.join(remarks)}), {'; and '.join(clauses)}."
    return question | {"short": _in_short(rows, experiments[name]), "why": why, "page": name}
