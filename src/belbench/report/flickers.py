"""For flickering stimuli: each class's spectrum, and what a shorter window costs."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from belbench.data.flickers import flickers_of
from belbench.evaluation.metrics import wolpaw_bits
from belbench.report import style
from belbench.report.items import Figure
from belbench.report.results import Results

MOST_PEOPLE, MOST_CLASSES, STEP = 12, 12, 0.25
GAZE_SHIFT = 1.0  # seconds between two windows


def _spectra(results: Results, pipeline: str, highest: float) -> pd.DataFrame:
    hertz, tables = np.arange(4, highest, STEP), []
    for subject in results.subjects[:MOST_PEOPLE]:
        epochs = results.stage(subject, pipeline)
        size = max(epochs.sizes["time"], round(epochs.rate / STEP))
        for label, name in enumerate(results.classes):
            signal = epochs.signal.values[epochs.label.values == label]
            spectra = np.fft.rfft(signal * np.hanning(signal.shape[2]), size)
            # Of logarithms, so that no noisy trial or channel hides the others.
            power = 20 * np.log10(abs(spectra) + 1e-12).mean(axis=(0, 1))
            level = np.interp(hertz, np.fft.rfftfreq(size, 1 / epochs.rate), power, right=np.nan)
            tables.append(
                pd.DataFrame({"subject": subject, "label": name, "hertz": hertz, "decibels": level})
            )
    table = pd.concat(tables, ignore_index=True)
    table["decibels"] -= table.groupby(["subject", "hertz"]).decibels.transform("median")
    return table


def spectra(results: Results) -> Iterator[Figure]:
    flickers = flickers_of(results.classes)
    pipelines = [
        name
        for name in results.about["pipelines"]
        for key in results.classifiers(name)
        if ".ssvep." in results.about["classifiers"][key]["estimator"]
    ]
    if not (flickers and pipelines):
        return
    data = _spectra(results, pipelines[0], 2 * max(flickers.values()) + 4)
    shown = results.classes[:MOST_CLASSES]
    titles = [f"{flickers[k]:g} Hz" if k in flickers else name for k, name in enumerate(shown)]
    figure, axes = style.panels(titles, 2, height=1.7, sharex=True, sharey=True)
    for label, (ax, name) in enumerate(zip(axes, shown, strict=False)):
        for hertz in flickers.values():
            ax.axvline(hertz, **style.CHANCE_LINE, label="A flicker")
        for hertz in [flickers[label], 2 * flickers[label]] if label in flickers else []:
            mark = "The one looked at, and twice its rate"
            ax.axvspan(
                hertz - 0.6, hertz + 0.6, color=style.CLASS_COLOURS[1], alpha=0.25, lw=0, label=mark
            )
        ax.plot(data[data.label == name].groupby("hertz").decibels.mean(), color="black", lw=1)
    style.label(figure, "Frequency (Hz)", "Power over the usual (dB)")
    style.legend(figure)
    caption = (
        "Each class's power against the median of all classes, averaged over channels and people. "
        "A peak outside the shading means that the class is named by the wrong frequency."
        + results.first_subjects(MOST_PEOPLE)
        + f" These are the first {MOST_CLASSES} classes." * (len(results.classes) > MOST_CLASSES)
    )
    yield Figure("spectra", "The response to each flicker", caption, figure, data, front="own")


def windows(results: Results) -> Iterator[Figure]:
    shares = {
        name: int(found[1]) / 100
        for name in results.scores
        if (found := re.fullmatch(r"accuracy_from_(\d+)_percent", name))
    }
    if not shares:
        return
    protocol, tables = results.main_protocol, []
    scores = results.select(protocol=protocol).dropna(subset=list(shares), how="all")
    for (pipeline, classifier), rows in scores.groupby(["pipeline", "classifier"], sort=False):
        epochs = results.stage(results.subjects[0], pipeline)
        for metric, share in (shares | {"accuracy": 1}).items():
            each = rows.groupby("subject")[metric].mean().dropna()
            seconds = share * epochs.sizes["time"] / epochs.rate
            bits = each.map(lambda accuracy: wolpaw_bits(accuracy, len(results.classes)))
            table = {"accuracy": each, "bits_per_minute": 60 * bits / (seconds + GAZE_SHIFT)}
            keys = {"pipeline": pipeline, "classifier": classifier, "seconds": seconds}
            tables.append(pd.DataFrame(table).reset_index().assign(**keys))
    data = pd.concat(tables, ignore_index=True)
    figure, [[left, right]] = style.grid(1, 2)
    for (pipeline, classifier), rows in data.groupby(["pipeline", "classifier"], sort=False):
        means = rows.groupby("seconds")[["accuracy", "bits_per_minute"]].mean()
        look = {"color": results.colour(classifier), "label": results.name(pipeline, classifier)}
        left.plot(100 * means.accuracy, "o-", **look)
        right.plot(means.bits_per_minute, "o-", **look)
    left.axhline(100 / len(results.classes), **style.CHANCE_LINE, label="Chance")
    left.set(xlabel="Window (s)", ylabel="Accuracy (%)", ylim=(0, 100))
    right.set(xlabel="Window (s)", ylabel="Bits per minute", ylim=(0, None))
    style.legend(figure)
    caption = (
        f"{results.tested_on(protocol)}, and averaged over people. Each classifier is trained and "
        f"tested on the start of the epoch. The bit rate is Wolpaw's, with {GAZE_SHIFT:g} s "
        "between windows to move the gaze."
    )
    yield Figure(
        "windows", "Accuracy and speed by the window's length", caption, figure, data, front="own"
    )
