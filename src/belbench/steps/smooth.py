"""Smoothing by a running mean."""

import xarray as xr
from scipy.ndimage import uniform_filter1d

from belbench.data.continuous import map_stretches


def apply(recording: xr.Dataset, seconds: float = 0.02) -> xr.Dataset:
    size = max(1, round(seconds * recording.rate))
    return map_stretches(recording, lambda signal: uniform_filter1d(signal, size))
