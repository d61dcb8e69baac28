"""The ERD study: how much the rhythm drops, and how well that can be detected."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from belbench.report import style, words
from belbench.report.items import Figure, Finding, Item, Table
from belbench.report.results import Results
from belbench.report.studies import erd_anfis, erd_signals
from belbench.report.tables import paper_layout, percent
from belbench.steps import segment

AFTER_CUE = (0.5, 4.0)  # seconds
AROUND_CUE = (-2.0, 6.0)


def amplitude_changes(results: Results, pipeline: str) -> pd.DataFrame:
    rows = []
    for subject in results.subjects:
        trace = results.stage(subject, pipeline, "trace")
        segments = segment.apply(trace, *AFTER_CUE, normalise=False)
        rest, moving = (float(segments.signal[segments.label.values == k].mean()) for k in (0, 1))
        change = 100 * (moving / rest - 1) if rest else np.nan
        rows.append({"subject": subject, "rest": rest, "moving": moving, "change": change})
    return pd.DataFrame(rows)


def event_locked(results: Results, pipeline: str) -> Iterator[Figure]:
    titles = [f"Subject {subject}" for subject in results.subjects]
    maps, map_axes = style.panels(titles, sharey=True)
    lines, line_axes = style.panels(titles, sharey=True)
    hertz, tables = results.about["pipelines"][pipeline]["steps"]["trace"]["frequency"], []
    for map_ax, line_ax, subject in zip(map_axes, line_axes, results.subjects, strict=True):
        spectra = results.stage(subject, pipeline, "spectrogram").isel(
            channel=0, frequency=slice(1, None)
        )
        # Frequencies take the channels' place, so that the pipeline's own step cuts the segments.
        as_channels = spectra.drop_vars("channel").rename(frequency="channel", amplitude="signal")
        after = segment.apply(as_channels, *AFTER_CUE, normalise=False)
        around = segment.apply(as_channels, *AROUND_CUE, points=33, normalise=False, overlap="keep")
        rest = after.signal[after.label.values == 0].mean(["epoch", "time"])
        change = 100 * (around.signal[around.label.values == 1].mean("epoch") / rest - 1)
        image = map_ax.pcolormesh(
            change.time,
            change.channel,
            change,
            cmap="RdBu_r",
            vmin=-50,
            vmax=50,
            shading="gouraud",
            rasterized=True,
        )
        erd_signals.mark_band(map_ax, hertz, "black")
        line_ax.plot(change.time, change.sel(channel=hertz, method="nearest"), color="black")
        line_ax.axvspan(*AFTER_CUE, color=style.CLASS_COLOURS[1], alpha=0.15, linewidth=0)
        line_ax.axhline(0, **style.CHANCE_LINE)
        map_ax.axvline(0, color="black", linewidth=0.8)
        table = (
            change.to_pandas().stack().rename_axis(["hertz", "seconds"]).rename("change_percent")
        )
        tables.append(table.reset_index().assign(subject=subject))
    maps.colorbar(image, ax=map_axes, label="Change from rest (%)")
    style.label(maps, "Time after the cue (s)", "Frequency (Hz)")
    style.label(lines, "Time after the cue (s)", f"Change of {hertz:g} Hz amplitude from rest (%)")
    caption = (
        f"Mean amplitude around the cue for {results.classes[1]}, relative to {results.classes[0]}."
    )
    data = pd.concat(tables)
    yield Figure(
        "erd_map",
        "The event-locked ERD/ERS map",
        f"{caption} Blue is a drop (ERD) and red a rise (ERS); dashes mark the traced band.",
        maps,
        data,
    )
    yield Figure(
        "erd_trace",
        f"The event-locked {hertz:g} Hz amplitude",
        f"{caption} The shading is the span that the table of changes averages.",
        lines,
        data,
        front="own",
    )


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
        values = {f"AUC, subject {subject}": auc for subject, auc in by_subject.auc.items()}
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
        changes = amplitude_changes(results, pipeline)
        listed = ", ".join(
            f"{row.change:+.0f}% (subject {row.subject})" for row in changes.itertuples()
        )
        yield Finding(
            f"The traced amplitude during {results.classes[1]}, against {results.classes[0]}: "
            f"{listed}."
        )
        headings = ["Subject", *(f"{name} (µV)" for name in results.classes), "Change (%)"]
        caption = "The mean of the traced amplitude from {:g} to {:g} s after each cue.".format(
            *AFTER_CUE
        )
        yield Table("changes", "Change in amplitude", caption, changes.set_axis(headings, axis=1))
        yield from event_locked(results, pipeline)
        example = changes.subject[(changes.moving - changes.rest).fillna(0).idxmin()]
        yield from erd_signals.items(results, pipeline, example)
        if found := results.pipeline_with("ANFISDetector"):
            yield from erd_anfis.items(results, *found, example)
