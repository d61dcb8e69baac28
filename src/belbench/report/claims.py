"""The papers' claims against our results: a figure of the main ones, and a table of all."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from belbench.config.published import Claim, Paper
from belbench.data.tables import read_csv
from belbench.evaluation import claims as rule
from belbench.report import style
from belbench.report.items import Figure, Table
from belbench.report.tables import plain_layout
from belbench.report.words import metric_name, sentence_case, with_interval

HOLDS, FAILS, OPEN = "#0072B2", "#D55E00", "#777777"
COLOURS = {
    rule.REPRODUCED: HOLDS,
    rule.CARRIES_OVER: HOLDS,
    rule.NOT_REPRODUCED: FAILS,
    rule.DOES_NOT_CARRY_OVER: FAILS,
}
SIZE = 10  # of the figure's print, in points
POOLED = "(pooled)"  # in place of an experiment's name
NOT_RUN, ALL_DATA = "not run", "all datasets, pooled"


@dataclass
class Experiment:
    about: dict[str, Any]
    facts: dict[str, Any]  # its page's findings and figures
    evidence: rule.Evidence

    @classmethod
    def read(cls, about: dict[str, Any], facts: dict[str, Any]) -> "Experiment":
        caveats = {
            "simulated data": facts["simulated"],
            "stand-in data": about["stand_in"],
            "partial data": facts["partial"] or about["lacks_subjects"],
        }
        evidence = rule.Evidence(
            read_csv(about["estimates"]),
            read_csv(about["comparisons"]),
            [caveat for caveat, applies in caveats.items() if applies],
            [name for name, entry in about["classifiers"].items() if entry["baseline"]],
        )
        return cls(about, facts, evidence)

    def as_run(self, claim: Claim) -> Claim:
        """Subjects with one session are tested by run or by block instead."""
        names = {
            key: self.about["stands_in"].get(getattr(claim, key), getattr(claim, key))
            for key in ("protocol", "leak_free_protocol")
        }
        return claim.model_copy(update=names)


def tested_by(claim: Claim, experiments: dict[str, Experiment]) -> list[str]:
    return [name for name, found in experiments.items() if claim.statement in found.about["claims"]]


def judge_all(
    papers: dict[str, Paper],
    experiments: dict[str, Experiment],
    margin: float,
    pooled: list[dict[str, Any]],
    asked: list[str],
) -> pd.DataFrame:
    """A row for each claim and dataset; last, those whose data was `asked` for in vain."""
    rows = []
    for paper in papers.values():
        for claim in paper.claims:
            judged = [
                {"experiment": name}
                | rule.judge(
                    paper, experiments[name].as_run(claim), experiments[name].evidence, margin
                )
                for name in tested_by(claim, experiments)
            ]
            lacking = [n for n in claim.experiments if n in asked and n not in experiments]
            rows += [row for row in judged if row["reason"] != NOT_RUN] or [
                {"experiment": name} | rule.judge(paper, claim, None) for name in lacking[:1]
            ]
            rows += [row for row in pooled if row["claim"] == claim.statement]
    numbers = [f"{p}{end}" for p in ("ours", "leak_free") for end in ("", "_low", "_high")]
    table = pd.DataFrame(rows)
    needed = ["experiment", "paper", "reason", *numbers, "chance", "majority_baseline", "threshold"]
    table = table.reindex(columns=table.columns.union(needed, sort=False))
    return table.sort_values("reason", key=lambda reason: reason == NOT_RUN, kind="stable")


def _draw(ax: Axes, row: Any, data: str) -> None:
    colour = COLOURS.get(row.verdict, OPEN)
    ax.axvline(100 * row.chance, **style.CHANCE_LINE, label="Chance, or no lead")
    ax.plot(100 * row.threshold, 0, "|", color="black", markersize=14, label="Threshold")
    ax.plot(100 * row.published, 0, "D", color="black", markerfacecolor="white", label="Published")
    ours = SimpleNamespace(value=100 * row.ours, low=100 * row.ours_low, high=100 * row.ours_high)
    style.dot(ax, ours, 0, colour, markersize=7)
    ax.plot([], [], "o-", color=OPEN, label="Ours, with its 95% interval")
    ax.set_title(style.wrapped(f"{row.claim} [{data}]", 56), loc="left", size=SIZE)
    unit = f"Lead in {metric_name(row.metric)} (points)"
    unit = unit if row.is_lead else f"{sentence_case(metric_name(row.metric))} (%)"
    ax.set_xlabel(
        f"{unit}: {row.verdict}", size=SIZE, color=colour if colour != OPEN else style.GREY
    )
    ax.set(yticks=[], ylim=(-1, 1))
    ax.tick_params(labelsize=SIZE)
    ax.spines.left.set_visible(False)


def claims_figure(
    main: pd.DataFrame, rows: pd.DataFrame, experiments: dict[str, Experiment]
) -> Figure:
    """Narrow, so that a phone shows it at nearly its full size."""
    figure, axes = style.grid(len(main), 1, 1.25, gridspec_kw={"hspace": 0.12})
    figure.set(figwidth=4.6, dpi=200)
    for [ax], row in zip(axes, main.itertuples(), strict=True):
        _draw(ax, row, experiments[row.experiment].about["title"])
    style.legend(figure, 2)
    caption = (
        "Our result under each paper's own protocol. A claim holds (blue) if the whole interval "
        "is above its threshold, and fails (red) if it is below. The data file has every claim."
    )
    return Figure(
        "claims_at_a_glance", "The main claims against our results", caption, figure, rows
    )


def _shown(row: Any, experiment: Experiment | None) -> dict[str, str]:
    def number(name: str) -> str:
        value, low, high = (getattr(row, name + end, np.nan) for end in ("", "_low", "_high"))
        return with_interval(value, low, high, signed=row.is_lead)

    baseline = ""
    if experiment and not row.is_lead and isinstance(getattr(row, "baseline", None), str):
        label = experiment.about["classifiers"][row.baseline]["label"]
        inputs = experiment.about["pipelines"][row.baseline_pipeline]["label"]
        baseline = f"{100 * row.baseline_value:.1f} ({label}, {inputs})"
    is_run = row.reason != NOT_RUN
    return {
        "": row.paper if is_run else "Claims that did not run",
        "Claim": row.claim + f" ({row.paper})" * (not is_run),
        "Data": experiment.about["title"] if experiment else ALL_DATA.capitalize() * is_run,
        "Verdict": f"{row.verdict}: {row.reason}" * is_run,
        "Metric": sentence_case(metric_name(row.metric)),
        "Published": number("published"),
        "Threshold": number("threshold"),
        "Ours, paper's protocol": number("ours"),
        "Ours, leak-free": number("leak_free"),
        "Chance": "" if row.is_lead else number("chance"),
        "Majority baseline": number("majority_baseline"),
        "Strongest baseline": baseline,
    }


def claims_table(rows: pd.DataFrame, experiments: dict[str, Experiment]) -> Table:
    shown = pd.DataFrame(_shown(row, experiments.get(row.experiment)) for row in rows.itertuples())
    caption = (
        "Values are percentages; for a ranking, they are the lead in points over the best "
        "rival. Brackets are 95% intervals. The majority baseline is the accuracy of always "
        "answering the larger class. The strongest baseline is the best on the leak-free test "
        "scores, which flatters it slightly."
    )
    return Table("claims", "The papers' claims", caption, rows, shown=plain_layout(shown, ""))
