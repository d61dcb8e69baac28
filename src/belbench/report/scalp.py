"""Where on the scalp the classes differ."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from numpy.typing import NDArray
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist

from belbench.data.electrodes import positions
from belbench.report import style
from belbench.report.items import Figure
from belbench.report.results import Results
from belbench.report.signals import class_signals, is_oscillatory

FEWEST_ELECTRODES, WINDOWS, MOST_ROWS = 4, 5, 4
REACH = 0.45  # in head radii; farther from any electrode, nothing is known


def from_above(channels: Sequence[str]) -> NDArray:
    """Return (channels, 2) places, with the nose up and the head's equator at radius 1."""
    x, y, z = np.array([positions()[name] for name in channels]).T
    radius, angle = np.arccos(z.clip(-1, 1)) / (np.pi / 2), np.arctan2(y, x)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])


def draw_head(ax: Axes) -> None:
    ax.add_patch(Circle((0, 0), 1, fill=False, color=style.GREY))
    ax.plot([-0.1, 0, 0.1], [0.995, 1.12, 0.995], color=style.GREY)
    ax.set(
        aspect="equal", xlim=(-1.2, 1.2), ylim=(-1.15, 1.15), xticks=[], yticks=[], frame_on=False
    )


def differences(results: Results) -> dict[str, Any] | None:
    """One person's classes minus the first, by (class, channel) and by time window or band."""
    pipeline = _richest_pipeline(results)
    if not (pipeline and (found := class_signals(results, results.subjects[0], pipeline))):
        return None
    epochs, x, _ = found
    label, times = epochs.label.values, epochs.time.values
    means = np.array(
        [epochs.signal.values[label == k].mean(axis=0) for k in range(len(results.classes))]
    )
    parts = np.array_split(
        np.arange(len(times)), len(times) if x == "Band" else min(WINDOWS, len(times))
    )
    means = np.stack([means[..., part].mean(axis=2) for part in parts], axis=2)
    names = [
        times[p[0]]
        if x == "Band"
        else f"{times[p[0]]:.2g} to {times[p[-1]] + 1 / epochs.rate:.2g} s"
        for p in parts
    ]
    change, unit = means[1:] - means[0], "Band power" if x == "Band" else "µV"
    if is_oscillatory(results, pipeline) and x != "Band":
        unit = "Amplitude (%)"
        change = 100 * change / np.where(means[0] > 0, means[0], np.nan)
    index = pd.MultiIndex.from_product(
        [results.classes[1:], epochs.channel.values], names=["label", "channel"]
    )
    table = pd.DataFrame(change.reshape(-1, len(parts)), index, names)
    return {"table": table.to_dict("tight"), "unit": unit}


def _richest_pipeline(results: Results) -> str | None:
    counts = {
        name: sum(channel in positions() for channel in channels)
        for name, channels in results.previews[results.subjects[0]]["channels"].items()
        if results.about["pipelines"][name]["steps"].keys() & {"epoch", "band_power"}
    }
    richest = max(counts, key=counts.__getitem__, default=None)
    return richest if richest and counts[richest] >= FEWEST_ELECTRODES else None


def _draw_map(ax: Axes, values: pd.Series, limit: float) -> object:
    places, axis = from_above(values.index), np.linspace(-1.1, 1.1, 64)
    points = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    field = RBFInterpolator(places, values.to_numpy(), kernel="linear", smoothing=1e-9)(points)
    is_known = (cdist(points, places).min(axis=1) < REACH) & (np.hypot(*points.T) < 1.08)
    image = np.where(is_known, field, np.nan).reshape(len(axis), -1)
    look = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit, "interpolation": "bilinear"}
    shown = ax.imshow(image, origin="lower", extent=(-1.1, 1.1, -1.1, 1.1), **look)  # type: ignore[arg-type]
    ax.plot(*places.T, ".", color="black", markersize=2)
    draw_head(ax)
    return shown


def scalp_maps(results: Results) -> Iterator[Figure]:
    if not (found := list(results.averages("scalp").values())):
        return
    unit = found[0]["unit"]
    each = [pd.DataFrame.from_dict(one["table"], "tight") for one in found if one["unit"] == unit]
    columns = each[0].columns
    alike = [table.set_axis(columns, axis=1) for table in each if table.shape[1] == len(columns)]
    data = pd.concat(alike).groupby(level=[0, 1], sort=False).median().dropna()
    data = data[[channel in positions() for channel in data.index.get_level_values(1)]]
    names = results.classes[1 : 1 + MOST_ROWS]
    figure, axes = style.grid(len(names), data.shape[1], height=1.5)
    for row, name in zip(axes, names, strict=True):
        for ax, column in zip(row, data.columns, strict=True):
            image = _draw_map(ax, data.loc[name, column], float(data.abs().max().max()) or 1)
            ax.set_title(column, size=9)
        row[0].set_ylabel(style.wrapped(f"{name} minus {results.classes[0]}", 16))
    figure.colorbar(image, ax=axes, label=unit, shrink=0.85)  # type: ignore[arg-type]
    caption = (
        "The difference of the class means, as the median over subjects, seen from above with the "
        "nose at the top. Dots are electrodes; between them the colour is interpolated, and far "
        "from them it is left out."
    )
    yield Figure("scalp", "Where the classes differ", caption, figure, data.reset_index())
