"""Removing mains hum."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy.signal import iirnotch, tf2sos

from belbench.errors import BelbenchError
from belbench.steps.filter import _forward_and_backward


def apply(
    recording: xr.Dataset, frequencies: Sequence[float] = (50,), width: float = 2.0
) -> xr.Dataset:
    """Stop a band of `width` Hz around each frequency, with no shift in time."""
    if max(frequencies) >= recording.rate / 2:
        raise BelbenchError(
            f"The notch at {max(frequencies):g} Hz is not below {recording.rate / 2:g} Hz, the "
            "recording's Nyquist limit. Remove it."
        )
    notches = [tf2sos(*iirnotch(hertz, hertz / width, recording.rate)) for hertz in frequencies]
    return _forward_and_backward(recording, np.vstack(notches))
