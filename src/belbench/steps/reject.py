"""Marking trials with artefacts, which are then tested but never trained on."""

import numpy as np
import xarray as xr
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from belbench.errors import BelbenchError


def _peak_to_peak(trials: xr.Dataset) -> np.ndarray:
    """The largest channel's, for each trial."""
    signal = trials.signal.values
    if "first_sample" not in trials.coords:
        return np.ptp(signal, axis=2).max(axis=1)
    size, signal = trials.window_samples, np.nan_to_num(signal)
    ranges = maximum_filter1d(signal, size) - minimum_filter1d(signal, size)
    return ranges.max(axis=0)[trials.first_sample.values + size // 2]


def apply(trials: xr.Dataset, microvolts: float = 150) -> xr.Dataset:
    """Set `is_rejected` where any channel spans more than `microvolts` from peak to peak."""
    if trials.signal.attrs.get("units", "uV") != "uV":
        raise BelbenchError("The reject step needs microvolts, but these trials are normalised.")
    ranges = _peak_to_peak(trials)
    is_rejected = ranges > microvolts
    if is_rejected.all():
        raise BelbenchError(
            f"Every trial spans more than {microvolts:g} µV; the median is {np.median(ranges):.0f} "
            "µV. Raise the reject step's `microvolts`, filter first, or leave out a faulty channel."
        )
    note = (
        f"{is_rejected.sum()} of {len(ranges)} trials span more than {microvolts:g} µV. They are "
        "never trained on, but are still tested."
    )
    marked = trials.assign_coords(is_rejected=("epoch", is_rejected))
    return marked.assign_attrs(notes=[*trials.attrs.get("notes", []), note])
