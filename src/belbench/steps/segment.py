"""Segments of a trace, resampled to a common length."""

import numpy as np
import xarray as xr

from belbench.data.trials import with_payload
from belbench.steps.epoch import _without_reaching, cut


def apply(
    recording: xr.Dataset,
    start: float = 0.0,
    stop: float = 4.0,
    points: int = 20,
    normalise: bool = True,
    overlap: str = "drop",
    rest_at_end: bool = False,
) -> xr.Dataset:
    """Interpolate `points` values from `start` to `stop` s; `normalise` divides by their peak.

    A segment that begins before its event would begin, for rest, in the movement before it. With
    `rest_at_end`, such a segment of the negative class ends where its event does instead.
    """
    if rest_at_end and start < 0:
        room = recording.event_duration - stop - 1 / recording.rate
        delays = room.clip(0).where(recording.event_label == 0, 0)
        recording = recording.assign_coords(event_onset=recording.event_onset + delays.values)
    segments = cut(recording, np.linspace(start, stop, points), interpolate=True)
    segments = _without_reaching(segments, recording, overlap)
    if not normalise:
        return segments
    peak = abs(segments.signal).max("time")
    return with_payload(segments, segments.signal / peak.where(peak > 0, 1), units="1")
