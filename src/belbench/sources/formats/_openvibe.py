"""OpenViBE's CSV, where a row may list several events, each with its own time."""

import re

import numpy as np
import pandas as pd

from belbench.data.run import make_events
from belbench.errors import BelbenchError
from belbench.sources.formats._placing import onsets_at
from belbench.sources.formats.events import marker_text
from belbench.sources.formats.names import key, matching
from belbench.sources.formats.source import Source

TIME_HEADING = re.compile(r"Time:\s*(\d+(?:\.\d+)?)\s*Hz", flags=re.IGNORECASE)
EVENT_COLUMNS = ("eventid", "eventdate", "eventduration")


def dated_events(source: Source, lines: pd.Index) -> pd.DataFrame | None:
    """Return None if the table has no such events, or the options ask for others."""
    options, names = source.options, matching(source.names, EVENT_COLUMNS)
    if list(map(key, names[:2])) != list(EVENT_COLUMNS[:2]) or source.clock.stamps is None:
        return None
    is_other = key(options.markers or names[0]) != key(names[0]) or isinstance(options.codes, str)
    if is_other or options.labels or options.onsets:
        return None
    columns = [*map(source.column, names), pd.Series("", lines)][:3]
    markers, dates, durations = [], [], []
    for row in np.flatnonzero(columns[0].notna()):
        codes, times, lengths = (
            marker_text(c.iloc[row]).replace(",", ".").split(":") for c in columns
        )
        try:
            dates += [float(time) for time, _ in zip(times, codes, strict=True)]
            durations += [
                float(length or 0) for length in (lengths + [""] * len(codes))[: len(codes)]
            ]
        except ValueError:
            raise BelbenchError(
                f"{source.path}, line {lines[row]}: the events {':'.join(codes)} need a time each "
                f"under Event Date, which has '{':'.join(times)}'. Correct the row."
            ) from None
        markers += codes
    return make_events(onsets_at(source, np.array(dates)), markers, durations)
