"""The ERD study: how much the rhythm drops, and how well that can be detected."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from belbench.report import style, words
from belbench.report.items import Figure, Finding, Item, Table
from belbench.report.results import Results
from belbench.report.studies import erd_anfis, erd_person, erd_signals
from belbench.report.tables import paper_layout, percent
from belbench.report.waveforms import half_interval


def event_locked(results: Results, pipeline: str) -> Iterator[Figure]:
    hertz = results.about["pipelines"][pipeline]["steps"]["trace"]["frequency"]
    tables = {s: pd.DataFrame(each["table"]) for s, each in results.averages("erd").items()}
    first, *_ = maps = list(map(erd_person.as_map, tables.values()))
    # People who differ in rate differ a little in their frequencies.
    maps = [
        m.reindex(first.index, method="nearest").reindex(columns=first.columns, method="nearest")
        for m in maps
    ]
    mean = pd.concat(maps).groupby(level=0).mean()
    rows = mean.stack().rename("change_percent").reset_index()
    data = pd.concat(t.assign(subject=s) for s, t in ({"(mean)": rows} | tables).items())
    caption = (
        f"Amplitude around the cue for {results.classes[1]}, relative to {results.classes[0]}"
        + f", as the mean over {len(maps)} people" * (len(maps) > 1)
    )

    figure, [[ax]] = style.grid(height=2.6)
    people = pd.DataFrame([erd_person.at(each, hertz) for each in maps])
    ax.plot(people.T, color=style.GREY, linewidth=0.5, alpha=min(0.6, 4 / len(people)))
    ax.plot(line := people.mean(), color="black", linewidth=2)
    half = half_interval(people)
    ax.fill_between(
        line.index, line - half, line + half, color=style.CLASS_COLOURS[0], alpha=0.3, linewidth=0
    )
    erd_person.frame_trace(ax, hertz)
    key = "Thin lines are the people, and the blue band is the 95% interval. " * (len(maps) > 1)
    key += "The upright band is the span that the table of changes averages."
    title = f"The event-locked {hertz:g} Hz amplitude"
    yield Figure("erd_trace", title, f"{caption}. {key}", figure, data, front="own")

    figure, [[ax]] = style.grid(height=2.8)
    erd_person.draw_map(ax, mean, hertz, 30 if len(maps) > 1 else 50)
    title = "The event-locked ERD/ERS map"
    yield Figure("erd_map", title, f"{caption}. {erd_person.COLOUR_KEY}", figure, data, front="own")


def _change_in_words(results: Results, changes: pd.DataFrame) -> Finding:
    values = changes[["change"]].dropna()
    mean, half = values.change.mean(), half_interval(values).change
    text = (
        f"During {results.classes[1]} the traced amplitude differs from that during "
        f"{results.classes[0]} by {mean:+.0f}%"
    )
    if len(values) > 1:
        text += (
            f" on average (95% interval {mean - half:+.0f} to {mean + half:+.0f}). It drops in "
            f"{(values.change < 0).sum()} of {len(values)} people"
        )
    return Finding(f"{text}.")


def detection_table(results: Results) -> Table:
    scores = results.scores[results.scores.pipeline.isin(results.pipelines("erd"))]
    metrics = {"sensitivity": "Sensitivity", "specificity": "Specificity", "auc": "AUC"}
    rows, cells = [], []
    for (protocol, pipeline, name), folds in scores.groupby(
        ["protocol", "pipeline", "classifier"], sort=False
    ):
        by_subject = 100 * folds.groupby("subject", sort=False)[list(metrics)].mean()
        row = {"Protocol": protocol, "Detector": f"{pipeline}: {results.label(name)}"}
        row |= by_subject.mean().rename(metrics).to_dict()
        rows.append(
            row | {f"AUC, subject {subject}": auc for subject, auc in by_subject.auc.items()}
        )
        values = {
            f"AUC, subject {subject}": auc
            for subject, auc in by_subject.auc.items()
            if not results.has_many
        }
        values |= {
            f"Mean {text if text == 'AUC' else text.lower()}": row[text]
            for text in reversed(metrics.values())
        }
        place = (words.sentence_case(results.pipeline_label(pipeline)), results.label(name))
        if not results.is_dummy(name):
            cells += [
                percent(results.tested_on(protocol), text, *place, value / 100, "AUC" in text)
                for text, value in values.items()
            ]
    caption = (
        "Test scores in percent. Reference segments and thresholds come from the training part "
        "alone. Bold is the best AUC among the detectors that have the same inputs."
    )
    shown = paper_layout(cells, "Score", ("section", "row", "heading")) if cells else None
    return Table("detection", "Detecting movement", caption, pd.DataFrame(rows), shown=shown)


def equal_inputs(results: Results) -> Iterator[Item]:
    """ANFIS against the plain threshold, wherever both see the same segments."""
    protocol, pair = results.protocols[0], ("anfis", "threshold")
    pipelines = [p for p in results.pipelines("erd") if set(pair) <= set(results.classifiers(p))]
    if not pipelines:
        return
    titles = [f"Given {results.pipeline_label(name)}" for name in pipelines]
    figure, axes = style.panels(titles, 2, 1.5, sharex=True, sharey=True)
    clauses, rows = [], []
    for ax, pipeline in zip(axes, pipelines, strict=True):
        anfis, threshold = found = [
            results.estimate(protocol, pipeline, name, "auc") for name in pair
        ]
        for y, row in enumerate(found):
            each = results.select(
                results.each_subject, **row[["protocol", "pipeline", "classifier", "metric"]]
            )
            ax.plot(
                each.value, np.full(len(each), y + 0.22), "|", color=style.GREY, label="One subject"
            )
            style.dot(ax, row, y, results.colour(row.classifier))
        ax.axvline(0.5, **style.CHANCE_LINE, label="Chance")
        style.name_rows(ax, list(map(results.label, pair)))
        rows += found
        clauses.append(
            f"Given {results.pipeline_label(pipeline)}, ANFIS has an AUC of {words.auc(anfis)}, "
            f"and a plain threshold {words.auc(threshold)}."
        )
    yield Finding(" ".join(clauses), "answer")
    figure.supxlabel("Test AUC")
    style.legend(figure)
    caption = (
        f"{results.about['title']}: means with 95% intervals. The paper's input is the shape of "
        "the 12 Hz amplitude around the onset, divided by its maximum, which removes its level."
    )
    yield Figure(
        "equal_inputs",
        "ANFIS and a threshold on the same inputs",
        caption,
        figure,
        pd.DataFrame(rows),
        front="key",
    )


def items(results: Results) -> Iterator[Item]:
    yield from equal_inputs(results)
    yield detection_table(results)
    for pipeline in results.pipelines("erd", "trace")[:1]:
        if not results.averages("erd"):
            yield Finding("The ERD maps are left out: they need 2 s before a cue and 6 s after it.")
            return
        changes = pd.DataFrame({"subject": s} | each for s, each in results.averages("erd").items())
        changes = changes[["subject", "rest", "moving", "change"]]
        yield _change_in_words(results, changes)
        headings = ["Subject", *(f"{name} (µV)" for name in results.classes), "Change (%)"]
        caption = "The mean of the traced amplitude from {:g} to {:g} s after each cue.".format(
            *erd_person.AFTER_CUE
        )
        yield Table(
            "changes",
            "Change in amplitude",
            caption,
            changes.set_axis(headings, axis=1),
            is_folded=results.has_many,
        )
        yield from event_locked(results, pipeline)
        example = changes.subject[(changes.moving - changes.rest).fillna(0).idxmin()]
        yield from erd_signals.items(results, pipeline, example)
        if found := results.pipeline_with("ANFISDetector"):
            yield from erd_anfis.items(results, *found, example)
