"""Figures about the classes, for any study: what is confused with what, and how the EEG differs."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from belbench.data.electrodes import nearest
from belbench.data.tables import read_csv
from belbench.report import style, words
from belbench.report.items import Figure, Finding, Item, Table
from belbench.report.results import Results
from belbench.report.tables import paper_layout, percent
from belbench.report.waveforms import class_means, draw_class_means

MOST_SUBJECTS, MOST_PANELS, SMOOTHING = 12, 6, 0.25


def confusion(results: Results) -> Iterator[Item]:
    """For more than two classes."""
    keys, names = ["protocol", "pipeline", "classifier"], results.classes
    tests = pd.concat(read_csv(files["trials"]) for files in results.files["subjects"].values())
    groups = list(tests.groupby(keys, sort=False))
    tables, cells = [], []
    for key, rows in groups:
        counts = pd.crosstab(rows.label, rows.predicted).reindex(
            columns=range(len(names)), fill_value=0
        )
        tables.append(counts.set_axis(names).set_axis(names, axis=1))
        by_subject = results.select(**dict(zip(keys, key, strict=True))).groupby("subject")
        for number, name in enumerate(names):
            recall = by_subject[f"recall_{number}"].mean().mean()
            cells.append(
                percent(results.tested_on(key[0]), results.name(*key[1:]), "", name, recall)
            )
    titles = [
        results.name(*key[1:])
        + f",\n{results.protocol_label(key[0])}" * (len(results.protocols) > 1)
        for key, _ in groups
    ]
    figure, axes = style.panels(titles[:MOST_PANELS], 2, height=2.2 + 0.15 * len(names))
    for ax, counts in zip(axes, tables, strict=False):
        shares = 100 * counts.div(counts.sum(axis=1), axis=0).to_numpy()
        ax.imshow(shares, vmin=0, vmax=100, cmap="Blues")
        ax.set_xticks(range(len(names)), names, rotation=45 * (len(names) > 4))
        ax.set_yticks(range(len(names)), names)
        ax.set(xlabel="Answer", ylabel="True class")
        style.write_percentages(ax, shares)
    data = pd.concat(
        counts.rename_axis(index="label", columns="predicted")
        .stack()
        .rename("trials")
        .reset_index()
        .assign(**dict(zip(keys, key, strict=True)))
        for (key, _), counts in zip(groups, tables, strict=True)
    )
    caption = (
        "The percentage of each class's test trials that got each answer, over all subjects and "
        "folds."
    )
    yield Figure("confusion", "Which classes are confused", caption, figure, data, front="key")
    first = sorted(cells[: len(names)], key=lambda cell: cell.value)
    yield Finding(
        f"{words.sentence_case(first[0].row)} recognises {first[-1].column} most often "
        f"({first[-1].text}%) and {first[0].column} least often ({first[0].text}%).",
        "answer",
    )
    recalls = pd.DataFrame(
        {"protocol": key[0], "pipeline": key[1], "classifier": key[2], "label": name}
        for key, _ in groups
        for name in names
    ).assign(recall=[cell.value for cell in cells])
    caption = (
        "The percentage of a class's test trials that are recognised, averaged over folds and then "
        f"subjects. Chance is {100 / len(names):.3g}. Bold marks the highest of each class."
    )
    yield Table(
        "recall",
        "Recall per class",
        caption,
        recalls,
        shown=paper_layout(cells, "Classifier", ("section", "column")),
    )


def is_oscillatory(results: Results, pipeline: str) -> bool:
    """After a high-pass in the alpha range, the classes can differ only in power."""
    return (results.about["pipelines"][pipeline]["steps"].get("filter", {}).get("low") or 0) >= 4


def _envelope(epochs: xr.Dataset) -> xr.Dataset:
    from scipy.ndimage import uniform_filter1d

    power = uniform_filter1d(epochs.signal.values**2, max(1, round(SMOOTHING * epochs.rate)))
    return epochs.assign(signal=epochs.signal.copy(data=np.sqrt(power.clip(0))))


def _band_powers(windows: xr.Dataset) -> xr.Dataset:
    """As epochs whose time is the band, so that they are averaged and drawn alike."""
    bands = windows.features.isel(feature=windows.feature_kind.values != "mean")
    kinds, channels = (
        list(dict.fromkeys(bands[k].values)) for k in ("feature_kind", "feature_channel")
    )
    signal = bands.values.reshape(len(bands), len(channels), len(kinds))
    return (
        windows.drop_dims("feature")
        .assign(signal=(("epoch", "channel", "time"), signal))
        .assign_coords(channel=channels, time=kinds)
    )


def class_signals(results: Results, subject: str, pipeline: str) -> tuple[xr.Dataset, str, str]:
    """Return what the classes should differ in as epochs, with the names of its two axes."""
    steps = results.about["pipelines"][pipeline]["steps"]
    if "band_power" in steps:
        power = "Log power" if steps["band_power"]["log"] else "Power"
        return (
            _band_powers(results.stage(subject, pipeline, "band_power")),
            "Band",
            f"{power} (µV²)",
        )
    epochs = results.stage(subject, pipeline, "epoch" if "epoch" in steps else "segment")
    if is_oscillatory(results, pipeline):
        return _envelope(epochs), "Time after the event (s)", "RMS amplitude (µV)"
    return epochs, "Time after the event (s)", "Amplitude" + " (µV)" * (epochs.signal.units == "uV")


def waveforms(results: Results) -> Figure:
    """For a page whose study draws no class means of its own."""
    pipeline, subjects = next(iter(results.about["pipelines"])), results.subjects[:MOST_SUBJECTS]
    figure, axes = style.panels([""] * len(subjects), 4 if len(subjects) > 6 else 3)
    tables = []
    for ax, subject in zip(axes, subjects, strict=True):
        epochs, x, y = class_signals(results, subject, pipeline)
        present = epochs.channel.values.tolist()
        channel = (
            nearest("C3" if is_oscillatory(results, pipeline) else "Pz", present) or present[0]
        )
        tables.append(class_means(epochs, channel).assign(subject=subject))
        draw_class_means(ax, tables[-1], results.classes)
        ax.set_title(f"Subject {subject}, {channel}")
        ax.tick_params(axis="x", labelrotation=45 * (x == "Band"))
    style.label(figure, x, y)
    style.legend(figure)
    caption = (
        "Each class's mean, with its 95% interval over "
        f"blocks.{results.first_subjects(MOST_SUBJECTS)}"
    )
    return Figure(
        "class_means", "The classes' mean signals", caption, figure, pd.concat(tables), front="own"
    )
