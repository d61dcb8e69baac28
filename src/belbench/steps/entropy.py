"""The Shannon entropy of each channel's amplitudes."""

import numpy as np
import xarray as xr
from scipy.special import entr

from belbench.data.trials import MICROVOLTS, with_features


def fit(training: xr.Dataset, bins: int = 32) -> xr.Dataset:
    """Spread equal bins over each channel's range."""
    signal = training.signal.values
    low, high = signal.min(axis=(0, 2)).astype(float), signal.max(axis=(0, 2)).astype(float)
    edges = np.linspace(low, high, bins + 1, axis=1)
    return xr.Dataset(
        {"edges": (("channel", "edge"), edges, MICROVOLTS)}, {"channel": training.channel}
    )


def apply(epochs: xr.Dataset, learnt: xr.Dataset) -> xr.Dataset:
    """Amplitudes beyond the bins count in the outermost ones."""
    n_epochs, n_channels, n_times = epochs.signal.shape
    n_bins = learnt.sizes["edge"] - 1
    bits = np.empty((n_epochs, n_channels, 1))
    for channel, edges in enumerate(learnt.edges.values):
        bins = np.searchsorted(edges[1:-1], epochs.signal.values[:, channel], side="right")
        cells = bins + n_bins * np.arange(n_epochs)[:, None]
        counts = np.bincount(cells.ravel(), minlength=n_epochs * n_bins).reshape(n_epochs, n_bins)
        bits[:, channel, 0] = entr(counts / n_times).sum(axis=1) / np.log(2)
    return with_features(epochs, bits, ["entropy"], "bit")
