"""Grouping P300 flashes into selections (one choice or character) and repetitions."""

import numpy as np
import pandas as pd

from belbench.data.run import NO_CODE

# A gap of this many usual flash intervals ends a selection.
PAUSE = 3.0


def number_selections(
    events: pd.DataFrame, axes: list[list[int]], by_file: bool = False
) -> pd.DataFrame:
    """Add each flash's `selection`, `repetition` and grid `axis`; without codes, all are 0.

    `axes` applies when the codes in use are exactly its own. Otherwise every code is one choice.
    A pause ends a selection; with `by_file`, only the end of an event's `file` does.
    """
    if (events.code == NO_CODE).any():
        return events.assign(selection=0, repetition=0, axis=0)
    gaps = events.groupby("run").onset.diff()
    is_first = events.file.diff() != 0 if by_file else gaps.isna() | (gaps > PAUSE * gaps.median())
    events = events.assign(selection=is_first.cumsum())
    axis_of = {code: axis for axis, codes in enumerate(axes) for code in codes}
    return events.assign(
        repetition=events.groupby(["selection", "code"]).cumcount() + 1,
        axis=events.code.map(axis_of) if set(events.code) == set(axis_of) else np.int64(0),
    )
