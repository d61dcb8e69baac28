"""The recommended decoder's whitened features, for other classifiers."""

import numpy as np
import xarray as xr

from belbench.data.trials import with_features
from belbench.models.p300.whitening import apply_whitening, fit_whitening

DIMENSIONS = {
    "step": (),
    "power": (),
    "centre": ("channel", "time"),
    "spatial": ("component", "channel"),
    "temporal": ("time", "other_time"),
    "spatial_noise": ("component", "other_component"),
    "cholesky": ("feature", "other_feature"),
}


def fit(training: xr.Dataset) -> xr.Dataset:
    state = fit_whitening(training.signal.values, training.label.values, training.rate)
    return xr.Dataset({name: (DIMENSIONS[name], values) for name, values in state.items()})


def apply(epochs: xr.Dataset, learnt: xr.Dataset) -> xr.Dataset:
    """A feature's channel is then a spatial component, and its kind a sample."""
    white = apply_whitening(
        epochs.signal.values, {name: learnt[name].values for name in DIMENSIONS}
    )
    names = [f"component {number}" for number in range(1, learnt.sizes["component"] + 1)]
    white = white.reshape(len(white), len(names), -1)
    components = epochs.drop_dims("channel").assign_coords(channel=names)
    return with_features(components, white, np.arange(white.shape[2]).astype(str).tolist(), "1")
