"""Removing slow drift by subtracting a running mean."""

import xarray as xr

from belbench.steps import smooth


def apply(recording: xr.Dataset, seconds: float = 0.2) -> xr.Dataset:
    """The result also holds the `running_mean` that was taken away."""
    mean = smooth.apply(recording, seconds).signal
    difference = recording.signal.copy(data=recording.signal.values - mean.values)
    return recording.assign(signal=difference, running_mean=mean)
