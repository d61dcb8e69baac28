"""Zero-phase Butterworth filtering."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.signal import butter, sosfiltfilt

from belbench.data.continuous import map_stretches
from belbench.errors import BelbenchError

_ON_ITS_OWN = (
    "The data came already cut into trials, so each trial is filtered on its own. A filter "
    "distorts a trial's edges, the more so the lower its frequency."
)


def apply(
    recording: xr.Dataset, low: float | None = None, high: float | None = None, order: int = 3
) -> xr.Dataset:
    """Pass frequencies between `low` and `high` Hz; leave one out for a high-pass or a low-pass."""
    edges = [edge for edge in (low, high) if edge]
    if max(edges) >= recording.rate / 2:
        raise BelbenchError(
            f"The filter's edge at {max(edges):g} Hz is not below {recording.rate / 2:g} Hz, the "
            "recording's Nyquist limit. Lower it."
        )
    kind = "bandpass" if low and high else "highpass" if low else "lowpass"
    # Second-order sections: the polynomial form is ill-conditioned at 2048 Hz.
    sections = butter(
        order, edges if low and high else edges[0], kind, fs=recording.rate, output="sos"
    )
    return _forward_and_backward(recording, sections)


def _forward_and_backward(recording: xr.Dataset, sections: NDArray) -> xr.Dataset:
    def run_filter(signal: NDArray) -> NDArray:
        padding = min(3 * (2 * len(sections) + 1), signal.shape[1] - 1)
        return sosfiltfilt(sections, signal.astype(float), padlen=padding)

    filtered = map_stretches(recording, run_filter, dtype=np.float32)
    if recording.attrs.get("cut_trials") and _ON_ITS_OWN not in recording.notes:
        return filtered.assign_attrs(notes=[*recording.notes, _ON_ITS_OWN])
    return filtered
