"""Each class's mean waveform, with a confidence band."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from scipy.special import stdtrit

from belbench.report import style


def class_means(epochs: xr.Dataset, channel: str) -> pd.DataFrame:
    """The band is the 95% interval over blocks, since trials within one are not independent."""
    trials = pd.DataFrame(epochs.signal.sel(channel=channel).values)
    tables = []
    for label, blocks in (
        trials.groupby([epochs.label.values, epochs.block.values]).mean().groupby(level=0)
    ):
        half = stdtrit(len(blocks) - 1, 0.975) * blocks.std() / np.sqrt(len(blocks))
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
