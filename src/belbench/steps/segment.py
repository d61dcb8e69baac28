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
) -> xr.Dataset:
    """Interpolate `points` values from `start` to `stop` s; `normalise` divides by their peak."""
    segments = cut(recording, np.linspace(start, stop, points), interpolate=True)
    segments = _without_reaching(segments, recording, overlap)
    if not normalise:
        return segments
    peak = abs(segments.signal).max("time")
    return with_payload(segments, segments.signal / peak.where(peak > 0, 1), units="1")
