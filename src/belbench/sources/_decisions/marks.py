"""What a file's annotations mark as bad, and where they say that pieces were joined."""

import re

import numpy as np
import pandas as pd

from belbench.sources._formats.source import Source
from belbench.sources.file_kinds import suffix_of
from belbench.sources.markers import is_bad_mark, is_splice

# Without a duration, a plain "bad" may as well be a stimulus or an answer.
BAD_IF_LASTING = re.compile(r"bad(?![a-z])", flags=re.IGNORECASE)
GDF_TRIAL, GDF_REJECTED_TRIAL, GDF_NEW_SEGMENT = "768", "1023", "32766"


def bad_spans(source: Source, length: int) -> list[tuple[float, float]]:
    """Return the marked spans in seconds. A splice is a span without length."""
    clock = source.clock
    end = length / clock.rate
    joins = clock.seconds(np.array(clock.splices, dtype=int)).tolist()
    rows = np.reshape(source.bad_rows, (-1, 2))
    spans = [(start, stop) for start, stop in clock.seconds_of_rows(rows, source.length).tolist()]
    for events in filter(len, source.marks):
        marked, joined = _marked(events, suffix_of(source.path) == ".gdf", clock.rate, end)
        spans += marked
        joins += joined
    inside = {
        (max(start, 0.0), min(stop, end)) for start, stop in spans if stop >= 0 and start < end
    }
    # EEGLAB puts a boundary half a sample before the piece that it opens.
    samples = {np.ceil(time * clock.rate - 0.25) for time in joins}
    splices = {(float(s / clock.rate),) * 2 for s in samples if 0 < s < length}
    return sorted(inside | {(start, stop) for start, stop in splices})


def _marked(
    events: pd.DataFrame, is_gdf: bool, rate: float, end: float
) -> tuple[list[tuple[float, float]], list[float]]:
    spans, joins = [], []
    for marker in events["marker"].unique():
        is_join = is_splice(marker) or (is_gdf and marker == GDF_NEW_SEGMENT)
        is_rejected = is_gdf and marker == GDF_REJECTED_TRIAL
        if not (is_join or is_rejected or BAD_IF_LASTING.match(marker)):
            continue
        rows = events[events["marker"] == marker]
        for onset, duration in zip(rows["onset"], rows["duration"].fillna(0), strict=True):
            if is_join:
                joins.append(onset)  # its duration is that of what was cut out
            elif is_rejected and duration < 2 / rate:
                later = events[(events["marker"] == GDF_TRIAL) & (events["onset"] > onset)]
                spans.append((onset, min(later["onset"], default=end)))
            elif duration > 0 or is_bad_mark(marker):
                spans.append((onset, onset + duration))
    return spans, joins
