"""What every experiment's page shows: all classifiers against chance and against each other."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from belbench.evaluation.claims import ALPHA
from belbench.evaluation.inference import MIN_UNITS
from belbench.evaluation.statistics import _is_by_base_rate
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


def _standing(rows: pd.DataFrame) -> str:
    is_clear = rows.p_holm < ALPHA
    above = int((is_clear & (rows.value > rows.chance)).sum())
    if rows.p.isna().all():
        return "There are too few independent units to test against chance."
    if above:
        who = f"{above} of the {len(rows)} classifiers" if above < len(rows) else "every classifier"
        return (
            "The AUC is significantly above chance."
            if len(rows) == 1
            else f"Significantly above chance: {who}."
        )
    if is_clear.any():
        return "No score is significantly above chance, and some are below it."
    if (rows.value - rows.chance).abs().max() < NEAR_CHANCE:
        return "The results are near chance: none is significantly above it."
    return "No score is significantly above chance."


def findings(results: Results, kind: str) -> Iterator[Finding]:
    for protocol in results.protocols:
        rows = results.select(_estimates(results, "auc"), protocol=protocol)
        real = rows[[not results.is_dummy(name) for name in rows.classifier]]
        rows = real if len(real) else rows
        best = rows.loc[rows.value.idxmax()]
        balanced = results.estimate(protocol, best.pipeline, best.classifier, "balanced_accuracy")
        name = results.name(best.pipeline, best.classifier)
        who = (
            f"the highest AUC, {words.auc(best)}, is that of {name}, with"
            if len(rows) > 1
            else f"{name} has an AUC of {words.auc(best)} and"
        )
        yield Finding(
            f"{results.tested_on(protocol)}, {who} a balanced accuracy of {words.share(balanced)} "
            f"where chance is {balanced.chance:.0%}. {_standing(rows)}",
            kind,
        )


def controls(results: Results) -> Iterator[Finding]:
    """How much of a score remains on channels where the cue, but hardly the task, should show."""
    protocol = results.protocols[-1]
    for name, pipeline in results.about["pipelines"].items():
        main, classifier = pipeline["control_for"], pipeline["classifiers"][0]
        if main in results.about["pipelines"] and classifier in results.classifiers(main):
            control, full = (
                results.estimate(protocol, key, classifier, "auc") for key in (name, main)
            )
            kept = (control.value - 0.5) / (full.value - 0.5) if full.value > 0.55 else np.nan
            share = (
                f" That is {kept:.0%} of its lead over chance, which may therefore come from "
                "seeing the cue and not from the task."
            )
            yield Finding(
                f"A control for the visual cue: {results.label(classifier)} has an AUC of "
                f"{full.value:.2f} with {results.pipeline_label(main)}, and still "
                f"{control.value:.2f} with "
                f"{results.pipeline_label(name)}.{share * bool(kept > 0.25)}",
                "answer",
            )


def headline(results: Results) -> str:
    """One line for the terminal: the classifier under test, beside the best."""
    protocol = results.protocols[
        -1 if results.about["papers"] and not results.calibrations() else 0
    ]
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
    data = results.estimates[(groups == "all") | _is_by_base_rate(results.estimates)]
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


def subject_figure(results: Results) -> Figure:
    """With many classifiers, only each pipeline's first."""
    protocol = results.protocols[0 if results.calibrations() else -1]
    data = results.select(results.each_subject, metric="auc", protocol=protocol)
    entries = list(dict.fromkeys(zip(data.pipeline, data.classifier, strict=True)))
    if len(entries) > MOST_DRAWN:
        entries = [(p, c) for p, c in entries if c == results.classifiers(p)[0]][:MOST_DRAWN]
    step = min(0.14 + 0.08 * len(entries), 14 / len(results.subjects))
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
        for gap in part[part.metric.isin(("accuracy", "auc"))].itertuples():
            heading = HEADINGS[gap.metric]
            row[f"{heading} lead"] = with_interval(gap.value, gap.low, gap.high, signed=True)
            row[f"d ({heading})"], row[f"p ({heading})"] = gap.effect_size, _p_value(gap.p_holm)
        rows.append(row)
    caption = (
        "Paired differences in points. d is the lead in standard deviations of one unit, and p is "
        "corrected by Holm's method within a protocol and metric. "
        f"{_units_sentence(results, results.comparisons)}"
    )
    shown = plain_layout(pd.DataFrame(rows), "")
    return Table("comparisons", "Paired comparisons", caption, results.comparisons, shown=shown)


def closing(results: Results) -> Iterator[Item]:
    yield score_table(results)
    if len(results.comparisons):
        yield comparison_table(results)
