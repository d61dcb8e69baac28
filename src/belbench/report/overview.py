"""What every experiment's page shows: all classifiers against chance and against each other."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from belbench.evaluation.claims import ALPHA
from belbench.evaluation.inference import MIN_UNITS
from belbench.evaluation.statistics import is_by_base_rate
from belbench.report import style, words
from belbench.report.items import Figure, Finding, Item, Table
from belbench.report.results import Results
from belbench.report.tables import plain_layout
from belbench.report.words import with_interval

NEAR_CHANCE = 0.1
MOST_DRAWN = 6
HEADINGS = {"accuracy": "Accuracy", "balanced_accuracy": "Balanced accuracy", "auc": "AUC"}
UNITS = {
    "subjects": "subjects",
    "blocks": "selections, blocks or trials of these subjects",
    "repeats": "repeats, with the correction for resampled splits",
}


def _estimates(results: Results, metric: str) -> pd.DataFrame:
    return results.select(results.estimates, group="all", metric=metric)


def _standing(rows: pd.DataFrame, metric: str) -> str:
    name, is_clear = words.metric_name(metric), rows.p_holm < ALPHA
    above = int((is_clear & (rows.value > rows.chance)).sum())
    if rows.p.isna().all():
        return f"The {name} has no test against chance."
    if above:
        who = f" for {above} of the {len(rows)} classifiers" if above < len(rows) else " for all"
        return f"The {name} is significantly above chance{who * (len(rows) > 1)}."
    if is_clear.any():
        return f"No {name} is significantly above chance, and some are below it."
    if (rows.value - rows.chance).abs().max() < NEAR_CHANCE:
        return f"The {name} is near chance, and not significantly above it."
    return f"No {name} is significantly above chance."


def _learners(results: Results, protocol: str, metric: str) -> pd.DataFrame:
    rows = results.select(_estimates(results, metric), protocol=protocol)
    real = rows[[not results.is_dummy(name) for name in rows.classifier]]
    return real if len(real) else rows


def findings(results: Results, kind: str) -> Iterator[Finding]:
    for protocol in results.protocols:
        rows = _learners(results, protocol, "auc")
        standings = [
            _standing(_learners(results, protocol, metric), metric)
            for metric in ("auc", "balanced_accuracy")
        ]
        best = rows.loc[rows.value.idxmax()]
        balanced = results.estimate(protocol, best.pipeline, best.classifier, "balanced_accuracy")
        name = results.name(best.pipeline, best.classifier)
        who = (
            f"the highest AUC, {words.auc(best)}, is that of {name}, with"
            if len(rows) > 1
            else f"{name} has an AUC of {words.auc(best)} and"
        )
        standings += [f"These tests allow for trying {len(rows)} classifiers."] * (len(rows) > 1)
        yield Finding(
            f"{results.tested_on(protocol)}, {who} a balanced accuracy of {words.share(balanced)} "
            f"where chance is {balanced.chance:.0%}. {' '.join(standings)}",
            kind,
        )


def headline(results: Results) -> str:
    """One line for the terminal: the classifier under test, beside the best."""
    protocol = results.main_protocol
    rows = results.select(_estimates(results, "auc"), protocol=protocol)
    shown = rows.loc[list(dict.fromkeys([rows.index[0], rows.value.idxmax()]))]
    scores = "; best: ".join(
        f"{results.name(r.pipeline, r.classifier)} {r.value:.2f}" for r in shown.itertuples()
    )
    return f"AUC on {results.protocol_label(protocol)}: {scores}"


def _units_sentence(results: Results, table: pd.DataFrame) -> str:
    bases: dict[str, list[str]] = {}
    for protocol, rows in table.groupby("protocol", sort=False):
        first = rows.loc[rows.units.idxmax()]
        if first.method == "none":
            basis = "are missing where trials overlap, as those are not independent"
        elif first.units < MIN_UNITS:
            basis = f"are missing where there are only {first.units} independent units"
        else:
            basis = f"are over {first.units} {UNITS[first.method]}"
        bases.setdefault(basis, []).append(results.protocol_label(protocol))
    parts = [
        f"{basis} ({'; '.join(names)})" if len(bases) > 1 else basis
        for basis, names in bases.items()
    ]
    return f"Brackets are 95% intervals. They {', and '.join(parts)}."


def _by_protocol(results: Results, table: pd.DataFrame) -> pd.DataFrame:
    return table.sort_values(
        "protocol", key=lambda p: p.map(results.protocols.index), kind="stable"
    )


def score_table(results: Results) -> Table:
    groups = results.estimates["group"]
    data = results.estimates[(groups == "all") | is_by_base_rate(results.estimates)]
    rows, has_rates = [], (data["group"] != "all").any()
    keys = ["protocol", "group", "pipeline", "classifier"]
    ordered = _by_protocol(
        results, data.sort_values("group", key=lambda g: g != "all", kind="stable")
    )
    for (protocol, group, pipeline, name), part in ordered.groupby(keys, sort=False):
        by_metric = part.set_index("metric")
        who = "; everyone, with base rates mixed" if group == "all" else f"; subjects with {group}"
        row = {
            "": results.tested_on(protocol) + who * int(has_rates),
            "Classifier": results.name(pipeline, name),
        }
        for metric in by_metric.index.intersection([*HEADINGS, "running_accuracy"], sort=False):
            found, heading = by_metric.loc[metric], HEADINGS.get(metric, "Running-sum accuracy")
            row[heading] = with_interval(
                found.value, found.low, found.high
            ) + " (one answer)" * int(found.one_answer == 1 and metric != "auc")
        row["Majority baseline"] = 100 * by_metric.majority_baseline.max()
        if "running_accuracy" in by_metric.index:
            row["Chance for running sums"] = 100 * by_metric.chance["running_accuracy"]
        rows.append(row)
    caption = (
        "Test scores in percent, averaged over folds and then subjects. Chance is 50 for AUC and "
        f"{100 / len(results.classes):.3g} for balanced accuracy. The majority baseline is the "
        f"accuracy of always answering the largest class. {_units_sentence(results, data)}"
    )
    return Table(
        "scores",
        "Every classifier's scores",
        caption,
        data,
        shown=plain_layout(pd.DataFrame(rows), ""),
    )


def score_figure(results: Results) -> Figure:
    data = _estimates(results, "auc")
    entries = list(dict.fromkeys(zip(data.pipeline, data.classifier, strict=True)))
    titles = [style.wrapped(results.tested_on(name), 26) for name in results.protocols]
    figure, axes = style.panels(titles, height=0.9 + 0.21 * len(entries), sharex=True, sharey=True)
    for ax, protocol in zip(axes, results.protocols, strict=True):
        for row in results.select(data, protocol=protocol).itertuples():
            style.dot(
                ax,
                row,
                entries.index((row.pipeline, row.classifier)),
                results.colour(row.classifier),
            )
        ax.axvline(0.5, **style.CHANCE_LINE)
        style.name_rows(ax, [results.name(*entry) for entry in entries])
    figure.supxlabel("Test AUC (0.5 is chance)")
    caption = "Each classifier's mean test AUC, with its 95% interval where there is one."
    return Figure("auc", "Every classifier against chance", caption, figure, data)


def _spread_figure(results: Results, data: pd.DataFrame, protocol: str) -> Figure:
    groups = list(data.groupby(["pipeline", "classifier"], sort=False))
    figure, [[ax]] = style.grid(height=0.8 + 0.32 * len(groups))
    ax.use_sticky_edges = False
    for y, ((_, name), rows) in enumerate(groups):
        offsets = np.resize([-0.2, 0.1, -0.1, 0.2, 0], len(rows))
        ax.plot(rows.value, y + offsets, "o", color=results.colour(name), markersize=3, alpha=0.6)
        low, median, high = rows.value.quantile([0.25, 0.5, 0.75])
        ax.barh(y, high - low, 0.66, low, fill=False, edgecolor=style.GREY)
        ax.plot([median] * 2, [y - 0.33, y + 0.33], color="black")
    ax.axvline(0.5, **style.CHANCE_LINE)
    style.name_rows(ax, [style.wrapped(results.name(*key), 40) for key, _ in groups])
    ax.set_xlabel("Test AUC (0.5 is chance)")
    caption = (
        f"{results.tested_on(protocol)}. A dot is one of the {data.subject.nunique()} people; the "
        "box holds the middle half, with a line at the median."
    )
    return Figure("subjects_auc", "The spread of the scores", caption, figure, data, front="own")


def subject_figure(results: Results) -> Figure:
    """With many classifiers, only each pipeline's first."""
    protocol = list(results.about["stands_in"].values())[0 if results.calibrations() else -1]
    data = results.select(results.each_subject, metric="auc", protocol=protocol)
    entries = list(dict.fromkeys(zip(data.pipeline, data.classifier, strict=True)))
    if results.has_many:
        return _spread_figure(results, data, protocol)
    if len(entries) > MOST_DRAWN:
        entries = [(p, c) for p, c in entries if c == results.classifiers(p)[0]][:MOST_DRAWN]
    step = min(0.14 + 0.08 * len(entries), 3.5 / len(results.subjects))
    figure, [[ax]] = style.grid(height=0.8 + step * len(results.subjects))
    for number, (pipeline, name) in enumerate(entries):
        look = {"marker": style.MARKERS[number], "label": results.name(pipeline, name)}
        for row in results.select(data, pipeline=pipeline, classifier=name).itertuples():
            y = results.subjects.index(row.subject) + 0.7 * ((number + 0.5) / len(entries) - 0.5)
            style.dot(ax, row, y, results.colour(name), **look)
    ax.axvline(0.5, **style.CHANCE_LINE, label="Chance")
    style.name_rows(ax, results.subjects)
    ax.set(xlabel="Test AUC", ylabel="Subject", xlim=(min(0.4, ax.get_xlim()[0]), 1.01))
    style.legend(figure, 3)
    caption = (
        f"{results.tested_on(protocol)}. Lines are 95% intervals within a subject, where there "
        "are enough trials."
    )
    return Figure("subjects_auc", "The score of each subject", caption, figure, data, front="own")


def _p_value(p: float) -> str:
    return "no test" if np.isnan(p) else "< 0.001" if p < 0.001 else f"{p:.3f}"


def comparison_table(results: Results) -> Table:
    rows, keys = [], ["protocol", "pipeline", "classifier", "rival_pipeline", "rival"]
    for key, part in _by_protocol(results, results.comparisons).groupby(keys, sort=False):
        row = {
            "": results.tested_on(key[0]),
            "Classifier": results.name(*key[1:3]),
            "Against": results.name(*key[3:]),
        }
        for gap in part[part.metric.isin(HEADINGS.keys())].itertuples():
            heading = HEADINGS[gap.metric]
            row[f"{heading} lead"] = with_interval(gap.value, gap.low, gap.high, signed=True)
            row[f"d ({heading})"], row[f"p ({heading})"] = gap.effect_size, _p_value(gap.p_holm)
        rows += [row] * (len(row) > 3)
    groups = [
        f" Accuracy is compared among the subjects with {g}."
        for g in results.comparisons["group"].unique()
        if g != "all"
    ]
    caption = (
        "Paired differences in points. d is the lead in standard deviations of one unit, and p is "
        "corrected by Holm's method within a protocol and metric. "
        f"{_units_sentence(results, results.comparisons)}{''.join(groups)}"
    )
    shown = plain_layout(pd.DataFrame(rows), "")
    return Table("comparisons", "Paired comparisons", caption, results.comparisons, shown=shown)


def closing(results: Results) -> Iterator[Item]:
    yield score_table(results)
    if results.comparisons.metric.isin(HEADINGS.keys()).any():
        yield comparison_table(results)
