"""One person's rhythm around the cue. The ERD study's page averages these."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from belbench.errors import BelbenchError
from belbench.report import style
from belbench.report.items import Figure
from belbench.report.results import Results
from belbench.report.studies import erd_signals
from belbench.steps import segment

AFTER_CUE = (0.5, 4.0)  # seconds
AROUND_CUE = (-2.0, 6.0)
COLOUR_KEY = "Blue is a drop (ERD) and red a rise (ERS); dashes mark the traced band."


def _amplitudes(results: Results, pipeline: str) -> dict[str, float]:
    trace = results.stage(results.subjects[0], pipeline, "trace")
    segments = segment.apply(trace, *AFTER_CUE, normalise=False)
    rest, moving = (float(segments.signal[segments.label.values == k].mean()) for k in (0, 1))
    return {"rest": rest, "moving": moving, "change": 100 * (moving / rest - 1) if rest else np.nan}


def _change_from_rest(results: Results, pipeline: str) -> pd.DataFrame:
    spectra = results.stage(results.subjects[0], pipeline, "spectrogram")
    spectra = spectra.isel(channel=0, frequency=slice(1, None))
    # Frequencies take the channels' place, so that the pipeline's own step cuts the segments.
    as_channels = spectra.drop_vars("channel").rename(frequency="channel", amplitude="signal")
    after = segment.apply(as_channels, *AFTER_CUE, normalise=False)
    around = segment.apply(as_channels, *AROUND_CUE, points=33, normalise=False, overlap="keep")
    rest = after.signal[after.label.values == 0].mean(["epoch", "time"])
    change = 100 * (around.signal[around.label.values == 1].mean("epoch") / rest - 1)
    table = change.to_pandas().stack().rename_axis(["hertz", "seconds"])
    return table.rename("change_percent").reset_index()


def as_map(table: pd.DataFrame) -> pd.DataFrame:
    return table.pivot(index="hertz", columns="seconds", values="change_percent")


def draw_map(ax: Axes, change: pd.DataFrame, hertz: float, limit: float) -> None:
    look: dict[str, Any] = {"cmap": "RdBu_r", "shading": "gouraud", "rasterized": True}
    image = ax.pcolormesh(change.columns, change.index, change, vmin=-limit, vmax=limit, **look)
    erd_signals.mark_band(ax, hertz, "black")
    ax.axvline(0, color="black", linewidth=0.8)
    ax.set(xlabel="Time after the cue (s)", ylabel="Frequency (Hz)")
    ax.figure.colorbar(image, ax=ax, label="Change from rest (%)", extend="both")


def at(change: pd.DataFrame, hertz: float) -> pd.Series:
    return change.iloc[np.abs(change.index - hertz).argmin()]


def frame_trace(ax: Axes, hertz: float) -> None:
    ax.axvspan(*AFTER_CUE, color=style.CLASS_COLOURS[1], alpha=0.15, linewidth=0)
    ax.axhline(0, **style.CHANCE_LINE)
    ax.set(xlabel="Time after the cue (s)", ylabel=f"Change at {hertz:g} Hz (%)")


def items(results: Results, averages: dict[str, Any]) -> Iterator[Figure]:
    for pipeline in results.pipelines("erd", "trace")[:1] * (len(results.classes) == 2):
        hertz = results.about["pipelines"][pipeline]["steps"]["trace"]["frequency"]
        yield erd_signals.trace_figure(results, pipeline, hertz, results.subjects[0])
        try:
            data = _change_from_rest(results, pipeline)
            averages["erd"] = {"table": data.to_dict("list"), **_amplitudes(results, pipeline)}
        except BelbenchError:
            return  # the trials are shorter than the spans above
        figure, [[left, right]] = style.grid(1, 2, 2.6)
        draw_map(left, as_map(data), hertz, 50)
        right.plot(at(as_map(data), hertz), color="black")
        frame_trace(right, hertz)
        caption = (
            f"Mean amplitude around the cue for {results.classes[1]}, relative to "
            f"{results.classes[0]}. {COLOUR_KEY}"
        )
        yield Figure("erd_map", "The event-locked ERD/ERS map", caption, figure, data)
