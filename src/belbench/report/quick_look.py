"""A quick look at any recording or artefact."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray

from belbench.data.run import Run
from belbench.errors import BelbenchError
from belbench.report import style

SECONDS_SHOWN, MOST_CHANNELS = 10, 32


def _stacked(ax: Axes, times: NDArray, signal: NDArray, names: list[str]) -> None:
    centred = signal[:MOST_CHANNELS] - np.nanmedian(signal[:MOST_CHANNELS], axis=1, keepdims=True)
    spacing = 2 * np.nanpercentile(np.abs(centred), 99) or 1
    offsets = -spacing * np.arange(len(centred))
    ax.plot(times, centred.T + offsets, color="black", linewidth=0.6)
    ax.set_yticks(offsets, names[:MOST_CHANNELS])
    ax.set(xlabel="Time (s)", ylabel=f"Channels, {spacing:.3g} µV apart")


def _draw_artefact(ax: Axes, data: xr.Dataset) -> None:
    if "score" in data:
        shown = data.isel(epoch=data.is_test) if data.is_test.any() else data
        labels, scores = range(len(data.classes)), shown.score.values
        # Of several classes' scores, each trial's own.
        scores = scores[np.arange(len(scores)), shown.label.values] if scores.ndim == 2 else scores
        by_class = [scores[shown.label.values == label] for label in labels]
        ax.hist(by_class, 30, color=style.class_colours(len(labels)), label=data.classes)
        ax.set(xlabel="Score", ylabel="Trials")
        ax.legend()
    elif "part" in data:
        image = ax.pcolormesh(np.arange(len(data.epoch)), data.fold, data["part"], vmin=0, vmax=2)
        ax.figure.colorbar(image, ticks=[0, 1, 2], label="0 unused, 1 training, 2 test")
        ax.set(xlabel="Trial", ylabel="Fold")
    elif "amplitude" in data:
        image = ax.pcolormesh(
            np.arange(data.sizes["sample"]) / data.rate, data.frequency, data.amplitude[0]
        )
        ax.figure.colorbar(image, label="Amplitude (µV)")
        ax.set(xlabel="Time (s)", ylabel="Frequency (Hz)")
    elif "sample" in data.dims:
        signal = data.signal[:, : int(min(SECONDS_SHOWN * data.rate, data.run_length[0]))].values
        _stacked(ax, np.arange(signal.shape[1]) / data.rate, signal, list(data.channel.values))
    else:
        values = data.features if "features" in data else data.signal[:, :MOST_CHANNELS]
        x = data.time.values if "time" in values.dims else np.arange(1, values.shape[1] + 1)
        for label, (name, colour) in enumerate(
            zip(data.classes, style.class_colours(len(data.classes)), strict=True)
        ):
            means = pd.DataFrame(values.values[data.label.values == label].mean(axis=0).T)
            ax.plot(x, means, color=colour, marker="." if "features" in data else "")[0].set_label(
                name
            )
        ax.set(
            xlabel="Time (s)" if "time" in values.dims else "Feature",
            ylabel=f"Class mean ({values.units})",
        )
        ax.legend()


def plot(content: xr.Dataset | Run, title: str, path: Path) -> None:
    figure, [[ax]] = style.grid(height=4.5)
    if isinstance(content, Run):
        signal = content.signal[:, : int(SECONDS_SHOWN * content.rate)]
        _stacked(ax, np.arange(signal.shape[1]) / content.rate, signal, content.channels)
    else:
        _draw_artefact(ax, content)
    ax.set_title(title)
    if content.simulated:
        style.mark_simulated(figure)
    try:
        figure.savefig(path)
    except ValueError as error:
        raise BelbenchError(f"{path}: {error}") from None
