"""OpenViBE's CSV, where a row may list several events, each with its own time."""

import re

import numpy as np
import pandas as pd

from belbench.errors import BelbenchError
from belbench.sources._formats.names import key, marker_text, matching
from belbench.sources._formats.source import EventList, Source, Times

TIME_HEADING = re.compile(r"Time:\s*(\d+(?:\.\d+)?)\s*Hz", flags=re.IGNORECASE)
EVENT_COLUMNS = ("eventid", "eventdate", "eventduration")


def dated_events(source: Source, lines: pd.Index) -> list[EventList]:
    names = matching(source.names, EVENT_COLUMNS)
    if list(map(key, names[:2])) != list(EVENT_COLUMNS[:2]):
        return []
    columns = [*map(source.column, names), pd.Series("", lines)][:3]
    markers, dates, durations = [], [], []
    for row in np.flatnonzero(columns[0].notna()):
        codes, stamps, lengths = (
            marker_text(c.iloc[row]).replace(",", ".").split(":") for c in columns
        )
        try:
            dates += [float(time) for time, _ in zip(stamps, codes, strict=True)]
            durations += [
                float(length or 0) for length in (lengths + [""] * len(codes))[: len(codes)]
            ]
        except ValueError:
            raise BelbenchError(
                f"{source.path}, line {lines[row]}: the events {':'.join(codes)} need a time each "
                f"under Event Date, which has '{':'.join(stamps)}'. Correct the row."
            ) from None
        markers += codes
    times = [Times("stamps", np.array(dates))]
    return [EventList(names[0], {"": pd.Series(markers)}, times, "", np.array(durations))]
