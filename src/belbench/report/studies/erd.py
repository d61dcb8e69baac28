"""The ERD study: how much the rhythm drops, and how well that can be detected."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from belbench.report import style
from belbench.report.items import Figure, Finding, Item, Table
from belbench.report.results import Results
from belbench.report.studies import erd_anfis, erd_signals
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
    )


def detection_table(results: Results) -> Table:
    scores = results.scores[results.scores.pipeline.isin(results.pipelines("erd"))]
    metrics = {"sensitivity": "Sensitivity", "specificity": "Specificity", "auc": "AUC"}
    rows = []
    for (protocol, pipeline, name), folds in scores.groupby(
        ["protocol", "pipeline", "classifier"], sort=False
    ):
        by_subject = 100 * folds.groupby("subject", sort=False)[list(metrics)].mean()
        row = {"Protocol": protocol, "Detector": f"{pipeline}: {results.label(name)}"}
        row |= by_subject.mean().rename(metrics).to_dict()
        rows.append(
            row | {f"AUC, subject {subject}": auc for subject, auc in by_subject.auc.items()}
        )
    caption = (
        "Test scores in percent. Reference segments and thresholds come from the training part "
        "alone. Detectors that see every channel can also use responses to the cue."
    )
    return Table("detection", "Detecting movement", caption, pd.DataFrame(rows))


def items(results: Results) -> Iterator[Item]:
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
