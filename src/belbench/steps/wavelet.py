"""Wavelet-packet features."""

from collections.abc import Sequence

import numpy as np
import pywt
import xarray as xr

from belbench.data.trials import with_features
from belbench.errors import BelbenchError, suggest


def apply(
    epochs: xr.Dataset, wavelet: str = "db4", level: int = 4, packets: Sequence[int] = (0,)
) -> xr.Dataset:
    """Per channel and packet (0 is the lowest band): its coefficients' power, variance and mean."""
    if wavelet not in (known := pywt.wavelist(kind="discrete")):
        raise BelbenchError(f"Unknown wavelet '{wavelet}'. {suggest(wavelet, known)}")
    tree = pywt.WaveletPacket(epochs.signal.values.astype(float), wavelet, maxlevel=level, axis=-1)
    features, kinds = [], []
    for packet in packets:
        # Counted by frequency, packets follow the Gray code of their paths.
        path = format(packet ^ (packet >> 1), f"0{level}b").replace("0", "a").replace("1", "d")
        values = tree[path].data
        features += [np.mean(values**2, axis=-1), values.var(axis=-1), values.mean(axis=-1)]
        suffix = f" {packet}" if len(packets) > 1 else ""
        kinds += [f"{kind}{suffix}" for kind in ("power", "variance", "mean")]
    return with_features(epochs, np.stack(features, axis=-1), kinds, "uV2; uV (mean)")
