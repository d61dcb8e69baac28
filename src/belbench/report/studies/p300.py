"""The P300 study's findings and figures."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from belbench.data.electrodes import positions
from belbench.data.words import listed
from belbench.evaluation.running_sums import with_bit_rate
from belbench.report import scalp, style, words
from belbench.report.items import Figure, Finding, Item
from belbench.report.results import Results
from belbench.report.studies import p300_tables
from belbench.report.studies.p300_tables import headings_of
from belbench.report.waveforms import draw_class_means, grand_average

MOST_TICKS = 12
MAJORITY_LINE: dict[str, Any] = {"color": style.GREY, "linestyle": "--", "linewidth": 0.8}


def waveforms(results: Results) -> Iterator[Item]:
    yield from grand_average(results, "waveforms", "Responses to flashes", "Figure 1")
    found, groups = results.averages("waveform"), results.about["groups"]
    if len(groups) < 2:
        return
    means = {
        group: pd.DataFrame(found[names[0]]["table"]).assign(subject=names[0])
        for group, names in groups.items()
    }
    titles = [
        style.wrapped(f"Subject {m.subject[0]} ({g}), {m.channel[0]}", 36) for g, m in means.items()
    ]
    figure, axes = style.panels(titles)
    for ax, table in zip(axes, means.values(), strict=True):
        draw_class_means(ax, table, results.classes)
    style.label(figure, "Time after the flash (s)", "Amplitude (µV)")
    style.legend(figure)
    title = "Responses to flashes, one subject of each group"
    caption = "Each class's mean, with its 95% interval over selections or blocks."
    yield Figure(
        "waveforms_by_group", title, caption, figure, pd.concat(means.values()), "Figure 1"
    )


def electrodes(results: Results, pipelines: list[str]) -> Iterator[Figure]:
    layouts: dict[tuple[str, ...], list[str]] = {}
    for pipeline in pipelines:
        channels = results.previews[results.subjects[0]]["channels"][pipeline]
        if placed := tuple(sorted(name for name in channels if name in positions())):
            layouts.setdefault(placed, []).append(pipeline)
    if not layouts:
        return
    figure, axes = style.panels(
        [f"{len(channels)} electrodes" for channels in layouts], 2, height=3.0
    )
    rows = []
    for ax, (channels, names) in zip(axes, layouts.items(), strict=True):
        x, y = scalp.from_above(channels).T
        scalp.draw_head(ax)
        size = min(330, 6000 / len(channels))
        ax.scatter(x, y, size, "#E3F0F8", edgecolors=style.CLASS_COLOURS[0], zorder=3)
        for name, left, up in zip(channels, x, y, strict=True):
            ax.text(left, up, name, ha="center", va="center", size=size**0.5 * 0.38)
            rows.append({"pipelines": " ".join(names), "channel": name, "x": left, "y": up})
    caption = "The electrode sets that are used, seen from above with the nose at the top."
    yield Figure("electrodes", "Electrodes", caption, figure, pd.DataFrame(rows), "Figure 2")


def subject_figure(results: Results, pipeline: str) -> Figure:
    headings, names = headings_of(results), results.classifiers(pipeline)
    data = (
        results.select(pipeline=pipeline).groupby(["classifier", "subject"])[list(headings)].mean()
    )
    baselines = 100 * data.loc[names[0], "baseline_accuracy"].reindex(results.subjects)
    del headings["baseline_accuracy"]
    figure, axes = style.panels(list(headings.values()), 2 if len(headings) == 4 else 3)
    for ax, metric in zip(axes, headings, strict=True):
        for index, name in enumerate(names):
            x = np.arange(len(results.subjects)) + 0.6 * ((index + 0.5) / len(names) - 0.5)
            values = 100 * data.loc[name, metric].reindex(results.subjects)
            marker = style.MARKERS[index % len(style.MARKERS)]
            ax.plot(
                x,
                values,
                marker,
                color=results.colour(name),
                label=results.label(name),
                markersize=2 if results.has_many else 5,
            )
        edges = np.arange(len(baselines) + 1) - 0.5
        if metric.removeprefix("running_") == "accuracy":
            ax.stairs(baselines, edges, baseline=None, **MAJORITY_LINE, label="Majority baseline")
        if metric != "accuracy":
            rows = results.select(results.each_subject, pipeline=pipeline, metric=metric)
            chance = 100 * rows.groupby("subject").chance.mean().reindex(results.subjects)
            ax.stairs(chance, edges, baseline=None, **style.CHANCE_LINE, label="Chance")
        every = -(-len(results.subjects) // MOST_TICKS)
        ax.set_xticks(range(0, len(results.subjects), every), results.subjects[::every])
        ax.set_xlim(-0.5, len(results.subjects) - 0.5)
    style.label(figure, "Subject", "Test score (%)")
    style.legend(figure)
    caption = "Means over the test folds. The majority baseline always answers the larger class."
    title = f"Scores by subject, {results.pipeline_label(pipeline)}"
    return Figure(f"by_subject_{pipeline}", title, caption, figure, data.reset_index(), "Figure 5")


def selection_figure(results: Results, pipelines: list[str]) -> Figure:
    keys = ["pipeline", "classifier", "repetitions"]
    curves = results.select(results.selections, protocol=results.protocols[0])
    by_subject = curves.groupby([*keys, "subject"])[["accuracy", "seconds", "choices"]].mean()
    data = with_bit_rate(by_subject).groupby(keys).mean().reset_index()
    # Pipelines with few classifiers share a row.
    rows = [[name] for name in pipelines if len(results.classifiers(name)) > 2]
    rows += filter(None, [[name for name in pipelines if [name] not in rows]])
    figure, axes = style.grid(len(rows), 2, 2.2, sharex=True, sharey="col")
    for (left, right), names in zip(axes, rows, strict=True):
        title = style.wrapped(", ".join(map(results.pipeline_label, names)), 44)
        for (pipeline, name), curve in data[data.pipeline.isin(names)].groupby(keys[:2]):
            look = {
                "color": results.colour(name),
                "label": results.name(pipeline, name) if len(names) > 1 else results.label(name),
            }
            left.plot(curve.repetitions, 100 * curve.accuracy, **look)
            right.plot(curve.repetitions, curve.bits_per_minute, **look)
        left.set(title=title, ylabel="Correct selections (%)", ylim=(-3, 103))
        right.set(title=title, ylabel="Bit rate (bits/min)")
        right.xaxis.get_major_locator().set_params(integer=True)
    figure.supxlabel("Repetitions of each stimulus")
    style.legend(figure)
    caption = (
        f"{results.tested_on(results.protocols[0])}; means over subjects. The bit rate is Wolpaw's "
        "and counts flashing time only, without the pauses between selections."
    )
    return Figure("selections", "Selection accuracy and bit rate", caption, figure, data)


def _rivals(results: Results, pipeline: str) -> list[str]:
    """The paper's three classifiers, if the pipeline has them all."""
    names = list(results.published("p300", "Table 2").get("both", {}))
    ours = [name for name in results.classifiers(pipeline) if name in names]
    return ours if len(ours) == len(names) else []


def _one_base_rate(results: Results, **wanted: Any) -> pd.DataFrame:
    """The estimates for everyone, or for the most subjects who share a base rate."""
    rows = results.select(results.estimates, protocol=results.protocols[0], **wanted)
    rows = rows[rows.mixed_base_rates == 0]
    return rows[rows["group"] == rows["group"][rows.subjects.idxmax()]].set_index("classifier")


def answer(results: Results, pipeline: str) -> Finding:
    names = _rivals(results, pipeline)
    single = _one_base_rate(results, pipeline=pipeline, metric="accuracy")
    group = single["group"].iloc[0]
    who = f" and the subjects with {group}" * (group != "all")
    scores = listed(f"{results.label(name)} {single.value[name]:.1%}" for name in names)
    text = (
        f"With {results.pipeline_label(pipeline)}{who}, the accuracy on single flashes is: "
        f"{scores}, where always answering {results.classes[0]} gets "
        f"{single.majority_baseline.iloc[0]:.1%}."
    )
    if "running_accuracy" in results.scores:
        summed = _one_base_rate(results, pipeline=pipeline, metric="running_accuracy").value
        scores = listed(f"{results.label(name)} {summed[name]:.1%}" for name in names)
        text += f" With running sums for all three, it is: {scores}."
    for metric, form in (("balanced_accuracy", ".1%"), ("auc", ".3f")):
        values = _one_base_rate(results, pipeline=pipeline, metric=metric).value
        scores = listed(f"{results.label(name)} {values[name]:{form}}" for name in names)
        text += f" The {words.metric_name(metric)}{' of everyone' * bool(who)} is: {scores}."
    return Finding(text, "answer")


def readings_figure(results: Results, pipelines: list[str]) -> Figure:
    """Does the learner or the running sum make the difference?"""
    published, tables = results.published("p300", "Table 2")["both"], []
    figure, axes = style.panels(
        [words.sentence_case(results.pipeline_label(p)) for p in pipelines],
        2,
        1.9,
        sharex=True,
        sharey=True,
    )
    readings = {
        "accuracy": ("Single flashes", -0.16, "white"),
        "running_accuracy": ("Running sums", 0.16, None),
    }
    for ax, pipeline in zip(axes, pipelines, strict=True):
        names = _rivals(results, pipeline)
        for metric, (label, shift, face) in readings.items():
            rows = _one_base_rate(results, pipeline=pipeline, metric=metric).loc[names]
            tables.append(rows.reset_index())
            for y, row in enumerate((100 * rows[["value", "low", "high"]]).itertuples()):
                style.dot(ax, row, y + shift, results.colour(row.Index), markerfacecolor=face)
            ax.plot([], [], "o", color=style.GREY, markerfacecolor=face, label=label)
        ax.plot(
            [published[name] for name in names],
            range(len(names)),
            "D",
            color="black",
            markerfacecolor="white",
            markersize=5,
            label="Published",
        )
        ax.axvline(100 * rows.majority_baseline.iloc[0], **MAJORITY_LINE, label="Majority baseline")
        ax.axvline(100 * rows.chance.iloc[0], **style.CHANCE_LINE, label="Chance for running sums")
        style.name_rows(ax, list(map(results.label, names)))
    figure.supxlabel("Accuracy (%)")
    style.legend(figure, 5)
    caption = (
        f"{results.about['title']}, with 95% intervals. {p300_tables.RUNNING_SUM} The paper "
        "describes one for DCBEL alone, and used 4 electrodes."
    )
    return Figure(
        "readings",
        "Single flashes and running sums",
        caption,
        figure,
        pd.concat(tables),
        front="key",
    )


def targets_found(results: Results) -> Iterator[Finding]:
    for (protocol, pipeline, name), folds in results.scores.groupby(
        ["protocol", "pipeline", "classifier"], sort=False
    ):
        found = folds.groupby("subject").selection_accuracy.mean().dropna()
        if name == results.classifiers(pipeline)[0] and len(found):
            choices = results.selections.choices.median()
            partly = int(found.between(0, 1, inclusive="neither").sum())
            yield Finding(
                f"{results.tested_on(protocol)}, {results.name(pipeline, name)} finds the chosen "
                f"stimulus for {(found == 1).sum()} of {len(found)} people"
                + f", and some of the time for {partly} more"
                * bool(partly)
                + f". Guessing among {choices:.0f} would find it for about "
                f"{len(found) / choices:.1f}.",
                "answer",
            )


def items(results: Results) -> Iterator[Item]:
    pipelines, has_sums = results.pipelines("p300"), bool(len(results.selections))
    contests = [name for name in pipelines if _rivals(results, name)]
    yield from (answer(results, name) for name in contests)
    if contests and has_sums:
        yield readings_figure(results, contests)
    if has_sums and results.about["has_targets"]:
        yield from targets_found(results)
    if epoched := results.pipelines("p300", "epoch"):
        yield from waveforms(results)
        yield from electrodes(results, epoched)
    for pipeline in [name for name in pipelines if len(results.classifiers(name)) > 2] or pipelines[
        :1
    ]:
        yield p300_tables.subject_table(results, pipeline)
        if len(results.calibrations()) < 2:  # it averages over protocols
            yield subject_figure(results, pipeline)
    yield p300_tables.group_table(results, pipelines)
    if has_sums:
        yield selection_figure(results, pipelines)
    else:
        yield Finding(
            "Running sums and selection accuracy are left out: they need stimulus codes, with one "
            "target per selection (per axis, for a grid), and pauses between selections."
        )
