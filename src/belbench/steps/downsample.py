"""Lowering the rate of a signal that is already low-pass filtered."""

import numpy as np
import xarray as xr

from belbench.data.continuous import runs, sample_at, with_runs


def apply(recording: xr.Dataset, rate: float = 32) -> xr.Dataset:
    """Pick every n-th sample; if the rates' ratio is not whole, interpolate at the exact times."""
    step = recording.rate / rate
    signals = [
        sample_at(signal, np.arange(int((signal.shape[1] - 1) / step) + 1) * step)
        for signal in runs(recording)
    ]
    return with_runs(recording, signals, rate)
