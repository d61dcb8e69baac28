"""The mean and the band powers of each window."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import rfft, rfftfreq

from belbench.data.trials import with_features
from belbench.errors import BelbenchError

VALUES_PER_CHUNK = 1_000_000  # so memory does not grow with the window length
LEAST_POWER = 1e-12  # µV², which keeps a flat channel's logarithm finite


def apply(
    windows: xr.Dataset, edges: Sequence[float] = (4, 8, 13, 25), log: bool = True
) -> xr.Dataset:
    """Per channel: the mean, then the mean of |DFT / n|^2 in each band, leaving out 0 Hz."""
    size, edges = windows.window_samples, sorted(edges)
    band_of_bin = np.digitize(rfftfreq(size, 1 / windows.rate)[1:], edges)
    in_band = band_of_bin[:, None] == np.arange(len(edges) + 1)
    names = [f"{low:g}-{high:g} Hz" for low, high in zip([0, *edges], edges, strict=False)]
    names.append(f"over {edges[-1]:g} Hz")
    if not in_band.any(axis=0).all():
        raise BelbenchError(
            f"Windows of {size} samples at {windows.rate:g} Hz have no frequency in the band "
            f"{names[in_band.any(axis=0).argmin()]}. Lengthen the window or move the edges."
        )
    averaging = in_band / in_band.sum(axis=0) / size**2

    views, first = (
        sliding_window_view(windows.signal.values, size, axis=1),
        windows.first_sample.values,
    )
    features = np.empty((len(first), len(views), len(names) + 1), dtype=np.float32)
    per_chunk = max(1, VALUES_PER_CHUNK // (size * len(views)))
    for start in range(0, len(first), per_chunk):
        rows = slice(start, start + per_chunk)
        spectrum = rfft(views[:, first[rows]].swapaxes(0, 1).astype(np.float64))
        power = (spectrum.real**2 + spectrum.imag**2)[..., 1:] @ averaging
        features[rows, :, 0] = spectrum[..., 0].real / size
        features[rows, :, 1:] = np.log10(np.maximum(power, LEAST_POWER)) if log else power
    units = f"uV (mean); {'log10 ' * log}uV2 (power)"
    return with_features(windows.drop_vars("first_sample"), features, ["mean", *names], units)
