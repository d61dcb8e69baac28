"""The papers' claims against our results: the figure that opens the report, and its table."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from belbench.config.published import Claim, Paper
from belbench.data._words import listed
from belbench.data.tables import read_csv
from belbench.evaluation import claims as rule
from belbench.report import style
from belbench.report.items import Figure, Table
from belbench.report.tables import plain_layout
from belbench.report.words import with_interval

HOLDS, FAILS, OPEN = "#0072B2", "#D55E00", "#777777"
COLOURS = {
    rule.REPRODUCED: HOLDS,
    rule.CARRIES_OVER: HOLDS,
    rule.NOT_REPRODUCED: FAILS,
    rule.DOES_NOT_CARRY_OVER: FAILS,
}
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
) -> pd.DataFrame:
    """A row for each claim and dataset, by paper, with those that did not run last."""
    rows = []
    for paper in papers.values():
        for claim in paper.claims:
            rows += [
                {"experiment": name}
                | rule.judge(
                    paper, experiments[name].as_run(claim), experiments[name].evidence, margin
                )
                for name in tested_by(claim, experiments)
            ] or [{"experiment": claim.experiments[0]} | rule.judge(paper, claim, None)]
            rows += [row for row in pooled if row["claim"] == claim.statement]
    numbers = [f"{p}{end}" for p in ("ours", "leak_free") for end in ("", "_low", "_high")]
    table = pd.DataFrame(rows)
    table = table.reindex(
        columns=table.columns.union([*numbers, "chance", "majority_baseline"], sort=False)
    )
    return table.sort_values("reason", key=lambda reason: reason == NOT_RUN, kind="stable")


def tally(rows: pd.DataFrame) -> str:
    counts = rows.verdict.mask(rows.reason == NOT_RUN, NOT_RUN).value_counts()
    phrases = {
        rule.CARRIES_OVER: ("carries over to other data", "carry over to other data"),
        rule.DOES_NOT_CARRY_OVER: ("does not carry over", "do not carry over"),
        NOT_RUN: ("did not run", "did not run"),
    }
    parts = [
        f"{n} {phrases.get(name, (f'is {name}', f'are {name}'))[int(n > 1)]}"
        for name, n in counts.items()
    ]
    return (
        f"Of {len(rows)} tests, {listed(parts)}."
        if len(rows) > 1
        else f"The one test{parts[0][1:]}."
    )


def _draw(ax: Axes, rows: pd.DataFrame, titles: dict[str, str]) -> None:
    names, verdicts = [], []
    for paper, part in rows.groupby("paper", sort=False):
        names.append(paper)
        verdicts.append(("", OPEN))
        for row in part.itertuples():
            y, colour = len(names), COLOURS.get(row.verdict, OPEN)
            data = f" [{titles[row.experiment]}]" if row.experiment in titles else ""
            names.append(style.wrapped(row.claim + data, 105))
            verdicts.append((NOT_RUN if row.reason == NOT_RUN else row.verdict, colour))
            ax.plot(100 * row.chance, y, "|", color="black", markersize=9, label="Chance")
            if row.majority_baseline > row.chance + 0.005:
                ax.plot(
                    100 * row.majority_baseline,
                    y,
                    "x",
                    color="black",
                    markersize=4,
                    label="Majority baseline",
                )
            ax.plot(
                100 * row.published,
                y,
                "D",
                color="black",
                markerfacecolor="white",
                markersize=5,
                label="Published",
                zorder=4,
            )
            ours = SimpleNamespace(
                value=100 * row.ours, low=100 * row.ours_low, high=100 * row.ours_high
            )
            style.dot(ax, ours, y, colour)
    style.name_rows(ax, names, size=7.5)
    for label, (verdict, colour), y in zip(
        ax.get_yticklabels(), verdicts, range(len(names)), strict=True
    ):
        label.set(weight="normal" if verdict else "bold", linespacing=0.95)
        ax.text(
            1.02,
            y,
            verdict,
            transform=ax.get_yaxis_transform(),
            va="center",
            size=7.5,
            color=colour,
            weight="bold",
        )


def claims_figure(rows: pd.DataFrame, experiments: dict[str, Experiment]) -> Figure:
    titles = {name: e.about["title"] for name, e in experiments.items() if e.about["stand_in"]}
    titles[POOLED] = ALL_DATA
    kinds = {
        "Claimed scores": (False, "Accuracy or AUC (%)"),
        "Claimed rankings": (True, "Lead over the closest rival (points)"),
    }
    parts = {title: rows[rows.is_lead == is_lead] for title, (is_lead, _) in kinds.items()}
    parts = {title: part for title, part in parts.items() if len(part)}
    heights = [len(part) + part.paper.nunique() for part in parts.values()]
    figure, axes = style.grid(
        len(parts), 1, (0.21 * sum(heights) + 1.4) / len(parts), height_ratios=heights
    )
    figure.set_figwidth(11)
    for [ax], (title, part) in zip(axes, parts.items(), strict=True):
        _draw(ax, part, titles)
        ax.set(title=title, xlabel=kinds[title][1])
    ax.plot([], [], "o-", color=OPEN, label="Ours, with its 95% interval")
    style.legend(figure)
    caption = (
        "Our result under each paper's own protocol, with any other data in brackets. Blue "
        "holds, red does not, and grey is undecided. A score can be judged only on the paper's "
        "own data; a ranking can also be tried on other real data."
    )
    return Figure("claims_at_a_glance", "Every claim against our result", caption, figure, rows)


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
        "Published": number("published"),
        "Ours, paper's protocol": number("ours"),
        "Ours, leak-free": number("leak_free"),
        "Chance": "" if row.is_lead else number("chance"),
        "Majority baseline": number("majority_baseline"),
        "Strongest baseline": baseline,
        "Verdict": f"{row.verdict}: {row.reason}" * is_run,
    }


def claims_table(rows: pd.DataFrame, experiments: dict[str, Experiment]) -> Table:
    shown = pd.DataFrame(_shown(row, experiments.get(row.experiment)) for row in rows.itertuples())
    caption = (
        "Values are percentages; for a ranking, they are the lead in points over the closest "
        "rival. Brackets are 95% intervals. The majority baseline is the accuracy of always "
        "answering the larger class. The strongest baseline is the best on the leak-free test "
        "scores, which flatters it slightly."
    )
    return Table("claims", "The papers' claims", caption, rows, shown=plain_layout(shown, ""))
