"""Each class's mean waveform, with a confidence band, for one person and for all."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from scipy.special import stdtrit

from belbench.data.words import listed, subjects_named
from belbench.report import style
from belbench.report.items import Figure
from belbench.report.results import Results

OUTLYING = 10  # times the usual person's amplitude


def half_interval(units: pd.DataFrame) -> pd.Series:
    """Of each column's mean, at 95%."""
    return stdtrit(len(units) - 1, 0.975) * units.std() / np.sqrt(len(units))


def class_means(epochs: xr.Dataset, channel: str) -> pd.DataFrame:
    """The band is the 95% interval over blocks, since trials within one are not independent."""
    trials = pd.DataFrame(epochs.signal.sel(channel=channel).values)
    tables = []
    for label, blocks in (
        trials.groupby([epochs.label.values, epochs.block.values]).mean().groupby(level=0)
    ):
        half = half_interval(blocks)
        curve = {"seconds": epochs.time.values, "microvolts": blocks.mean(), "half_interval": half}
        tables.append(pd.DataFrame(curve).assign(channel=channel, label=epochs.classes[label]))
    return pd.concat(tables, ignore_index=True)


def draw_class_means(ax: Axes, means: pd.DataFrame, classes: list[str]) -> None:
    for name, colour in zip(classes, style.class_colours(len(classes)), strict=True):
        line = "--" if name == classes[0] else "-"
        curve = means[means.label == name]
        ax.plot(curve.seconds, curve.microvolts, line, color=colour, label=name)
        low, high = curve.microvolts - curve.half_interval, curve.microvolts + curve.half_interval
        ax.fill_between(curve.seconds, low, high, color=colour, alpha=0.2, linewidth=0)


def _over_people(tables: list[pd.DataFrame], label: str) -> pd.DataFrame:
    """At the first person's times, as people may differ in rate."""
    curves = [table[table.label == label].set_index("seconds").microvolts for table in tables]
    times = curves[0].index
    method = "nearest" if times.dtype.kind == "f" else None
    people = pd.DataFrame([curve.reindex(times, method=method) for curve in curves])
    curve = {"microvolts": people.mean(), "half_interval": half_interval(people), "label": label}
    return pd.DataFrame(curve).reset_index()


def grand_average(results: Results, name: str, title: str, mirrors: str = "") -> Iterator[Figure]:
    if not (found := results.averages("waveform")):
        return
    tables = {subject: pd.DataFrame(each["table"]) for subject, each in found.items()}
    sizes = pd.Series({subject: table.microvolts.abs().max() for subject, table in tables.items()})
    outlying = list(sizes.index[sizes > OUTLYING * sizes.quantile(0.5, "lower")])
    kept = [table for subject, table in tables.items() if subject not in outlying]
    data = pd.concat(table.assign(subject=subject) for subject, table in tables.items())
    mean, caption = kept[0], "Each class's mean, with its 95% interval over selections or blocks."
    if len(kept) > 1:
        mean = pd.concat(_over_people(kept, label) for label in results.classes)
        data = pd.concat([mean.assign(subject="(mean)"), data])[data.columns]
        caption = f"Each class's mean over {len(kept)} people, with its 95% interval over them."
    if outlying:
        caption += (
            f" Left out for over {OUTLYING} times the usual size: {subjects_named(outlying)}."
        )
    figure, [[ax]] = style.grid(height=2.8)
    draw_class_means(ax, mean, results.classes)
    first, channels = next(iter(found.values())), listed((t.channel[0] for t in kept), "or")
    if channels != first["wanted"]:
        caption += (
            f" It is the channel nearest to {first['wanted']} or, where positions are unknown, "
            "the first."
        )
    ax.set(xlabel=first["x"], ylabel=first["y"], title=channels)
    style.legend(figure)
    yield Figure(name, title, caption, figure, data, mirrors, "own")
