"""The short-time FFT."""

import numpy as np
import xarray as xr
from scipy.fft import rfft, rfftfreq

from belbench.data.continuous import runs
from belbench.data.trials import MICROVOLTS
from belbench.errors import BelbenchError


def apply(
    recording: xr.Dataset, seconds: float = 0.256, part: str = "magnitude", highest: float = 50
) -> xr.Dataset:
    """Return `amplitude` (channel, frequency, sample), one sample per window, up to `highest` Hz.

    A sine that falls on a bin gives its own amplitude. `first_time` is the first window's centre.
    """
    size = round(seconds * recording.rate)
    if not 2 <= size <= recording.run_length.min():
        raise BelbenchError(
            f"An FFT window of {seconds:g} s must hold 2 samples and fit every run."
        )
    frequencies = rfftfreq(size, 1 / recording.rate)
    is_kept = frequencies <= highest
    spectra = []
    for signal in runs(recording):
        windows = signal[:, : signal.shape[1] // size * size].reshape(len(signal), -1, size)
        spectrum = rfft(windows)[..., is_kept].swapaxes(1, 2) * 2 / size
        spectra.append(np.abs(spectrum) if part == "magnitude" else spectrum.real)
    amplitude = np.concatenate(spectra, axis=2, dtype=np.float32)
    return (
        recording.drop_dims("sample")
        .assign(amplitude=(("channel", "frequency", "sample"), amplitude, MICROVOLTS))
        .assign_coords(
            frequency=("frequency", frequencies[is_kept], {"units": "Hz"}),
            run_length=("run", [spectrum.shape[2] for spectrum in spectra]),
        )
        .assign_attrs(rate=recording.rate / size, first_time=(size - 1) / 2 / recording.rate)
    )
