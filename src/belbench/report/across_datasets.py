"""Comparisons that several experiments make, pooled over their datasets."""

from collections.abc import Iterator
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import pandas as pd

from belbench.config.published import Claim, Paper
from belbench.data.tables import rows_where
from belbench.evaluation import claims as rule
from belbench.evaluation.across_datasets import Pooled, independent, random_effects
from belbench.evaluation.statistics import BASE_RATE_GAP
from belbench.report import style
from belbench.report.claims import POOLED, Experiment, tested_by
from belbench.report.items import Figure, Item, Table
from belbench.report.tables import plain_layout
from belbench.report.words import metric_name, with_interval

MOST_PANELS = 8
KEYS = ["pipeline", "classifier", "rival_pipeline", "rival", "metric"]


@dataclass
class Comparison:
    title: str
    rows: pd.DataFrame  # one per dataset
    pooled: Pooled


def _can_rank(row: Any, experiment: Experiment) -> bool:
    """Data that is broken, or on which neither classifier works, says nothing about a lead."""
    entries = [(row.pipeline, row.classifier), (row.rival_pipeline, row.rival)]
    is_at_chance = rule.is_at_chance(experiment.evidence.estimates, row.protocol, entries)
    return not (experiment.facts["partial"] or is_at_chance)


def _pool(rows: pd.DataFrame, experiments: dict[str, Experiment]) -> Comparison | None:
    """`rows` are one comparison's, with the `experiment` of each."""
    rows = rows[rows.standard_error > 0].drop_duplicates("experiment")
    rows = rows.loc[[_can_rank(row, experiments[row.experiment]) for row in rows.itertuples()]]
    if len(rows):  # accuracies add up only at one base rate, so the commonest is kept
        rates = rows.majority_baseline.fillna(0).to_numpy()
        is_alike = abs(rates[:, None] - rates) <= BASE_RATE_GAP
        rows = rows[is_alike[is_alike.sum(axis=1).argmax()]]
    about = {name: experiments[name].about for name in rows.experiment}
    people = {
        name: {(a["people"], subject) for subject in a["subjects"]} for name, a in about.items()
    }
    rows = rows[rows.experiment.isin(independent(people))]
    if len(rows) < 2:
        return None
    first, known = rows.iloc[0], about[rows.experiment.iloc[0]]
    names = [known["classifiers"][first[key]]["label"] for key in ("classifier", "rival")]
    inputs = " against ".join(
        dict.fromkeys(
            known["pipelines"][first[key]]["label"] for key in ("pipeline", "rival_pipeline")
        )
    )
    metric = metric_name(first.metric)
    title = (
        f"{names[0]} minus {names[1]} ({inputs}; {metric}; tested on "
        f"{known['protocols'][first.protocol]['label']})"
    )
    return Comparison(title, rows, random_effects(rows.value, rows.standard_error))


def _of_claim(claim: Claim, experiments: dict[str, Experiment]) -> list[Comparison]:
    """One for each rival, or none unless all can be pooled on the same datasets."""
    names = [
        name
        for name in tested_by(claim, experiments) * (not claim._is_unequal())
        if not rule.why_nothing_is_judged(
            experiments[name].as_run(claim), experiments[name].evidence
        )
    ]
    tables = [
        rows_where(
            experiments[name].evidence.comparisons,
            protocol=experiments[name].as_run(claim).protocol,
        ).assign(experiment=name)
        for name in names
    ]
    key = {
        "pipeline": claim.pipeline,
        "classifier": claim.classifier,
        "metric": claim._compared(),
    }
    found = [
        _pool(
            rows_where(pd.concat(tables), **key, rival=r, rival_pipeline=claim._pipeline_of(r)),
            experiments,
        )
        for r in claim.rivals
        if len(names) > 1
    ]
    pooled = [comparison for comparison in found if comparison]
    is_whole = all(found) and len({tuple(c.rows.experiment) for c in pooled}) == 1
    return pooled if is_whole else []


def _shared(experiments: dict[str, Experiment]) -> Iterator[Comparison]:
    """Every comparison of AUC that two datasets make under one kind of protocol."""
    tables = []
    for name, found in experiments.items():
        kinds = {key: protocol["kind"] for key, protocol in found.about["protocols"].items()}
        rows = rows_where(found.evidence.comparisons, metric="auc")
        tables.append(rows.assign(experiment=name, kind=rows.protocol.map(kinds)))
    for _, rows in pd.concat(tables).groupby([*KEYS, "kind"], sort=False):
        if rows.experiment.nunique() > 1 and (comparison := _pool(rows, experiments)):
            yield comparison


def pooled_claims(
    papers: dict[str, Paper], experiments: dict[str, Experiment], margin: float
) -> tuple[list[dict[str, Any]], list[Comparison]]:
    """Return a row of the claims table for each ranking that several datasets test."""
    rows, comparisons = [], []
    for paper in papers.values():
        for claim in paper.claims:
            if not (found := _of_claim(claim, experiments)):
                continue
            ours = pd.DataFrame([vars(c.pooled) for c in found]).sort_values("value")
            used = {name for comparison in found for name in comparison.rows.experiment}
            is_simulated = any(experiments[name].facts["simulated"] for name in used)
            row, shown = rule.judge(paper, claim, None), rule.judged_interval(ours)
            caveats = ["simulated data" if is_simulated else "several datasets"]
            row["verdict"], row["reason"] = rule.verdict(
                claim, row["published"], ours, caveats, margin
            )
            numbers = {
                "ours": shown["value"],
                "ours_low": shown["low"],
                "ours_high": shown["high"],
                "chance": 0.0,
                "threshold": rule.claim_threshold(claim, row["published"], 0.0, margin),
            }
            rows.append({"experiment": POOLED} | row | numbers)
            comparisons += found
    return rows, comparisons


def _heterogeneity(pooled: Pooled) -> str:
    return f"I² = {pooled.i_squared:.0%}, τ = {100 * pooled.tau:.1f}"


def _forest(
    comparisons: list[Comparison], experiments: dict[str, Experiment], data: pd.DataFrame
) -> Figure:
    shown = comparisons[:MOST_PANELS]
    heights = [len(comparison.rows) + 1 for comparison in shown]
    figure, axes = style.grid(
        len(shown), 1, 0.55 + 0.19 * sum(heights) / len(shown), height_ratios=heights
    )
    for [ax], comparison in zip(axes, shown, strict=True):
        pooled, count = comparison.pooled, len(comparison.rows)
        for y, (row, weight) in enumerate(
            zip(comparison.rows.itertuples(), pooled.weights, strict=True)
        ):
            lead = SimpleNamespace(value=100 * row.value, low=100 * row.low, high=100 * row.high)
            style.dot(ax, lead, y, style.GREY, marker="s", markersize=3 + 6 * weight**0.5)
        xs = [100 * x for x in (pooled.low, pooled.value, pooled.high, pooled.value)]
        ax.fill(xs, [count, count - 0.35, count, count + 0.35], color=style.CLASS_COLOURS[0])
        ax.axvline(0, **style.CHANCE_LINE)
        names = [experiments[name].about["title"] for name in comparison.rows.experiment]
        style.name_rows(ax, [*names, f"Pooled ({_heterogeneity(pooled)})"], size=8)
        ax.set_title(style.wrapped(comparison.title, 90), loc="left", size=8.5)
    figure.supxlabel("Lead (points)")
    caption = (
        "A square is one dataset's lead, sized by its weight; the diamond is the random-effects "
        "estimate; both span 95% intervals. τ is how much the true lead differs between datasets, "
        "and I² the share of the spread that this explains. With two or three datasets the pooled "
        "interval is wide by nature. People who are in two experiments count once. Left out is "
        "data that is broken, or on which neither classifier's AUC beats chance."
        + f" These are the first {MOST_PANELS} of the table's {len(comparisons)} comparisons."
        * (len(comparisons) > MOST_PANELS)
    )
    return Figure("forest", "The same comparison on several datasets", caption, figure, data)


def items(claimed: list[Comparison], experiments: dict[str, Experiment]) -> Iterator[Item]:
    shared = sorted(_shared(experiments), key=lambda comparison: -len(comparison.rows))
    if not (comparisons := [*claimed, *shared]):
        return
    each = pd.concat(
        c.rows.assign(weight=c.pooled.weights, comparison=c.title) for c in comparisons
    )
    yield _forest(comparisons, experiments, each)
    data = pd.DataFrame(
        c.rows.iloc[0][["protocol", *KEYS]].to_dict()
        | {"experiments": " ".join(c.rows.experiment)}
        | vars(c.pooled)
        for c in comparisons
    ).drop(columns="weights")
    shown = pd.DataFrame(
        {
            "Comparison": c.title,
            "Datasets": len(c.rows),
            "Pooled lead": with_interval(c.pooled.value, c.pooled.low, c.pooled.high, signed=True),
            "Heterogeneity": _heterogeneity(c.pooled),
        }
        for c in comparisons
    )
    caption = "Leads in points, with 95% intervals by Hartung and Knapp's method."
    yield Table("pooled", "Leads pooled over datasets", caption, data, shown=plain_layout(shown))
