"""Robust spatio-temporal whitening of epochs: the front end of `P300Decoder`.

An epoch is modelled as x = class mean + noise, with noise ~ N(0, S / w). All epochs share the
stationary covariance S; the precision w is each epoch's own, and is small during artefacts.
"""

import numpy as np
from numpy import ndarray
from scipy.linalg import cholesky, solve_triangular

from belbench.models.p300.noise_covariance import (
    inverse_root,
    noise_covariance,
    spatial_whitener,
    temporal_covariance,
)

State = dict[str, ndarray]

# Faster epochs are decimated: ERPs hold little above 30 Hz, and S grows with the rate squared.
MAX_RATE = 64.0
# Relative to the median epoch. One that is quieter still is a dropout rather than clean EEG.
MAX_PRECISION = 3.0


def fit_whitening(X: ndarray, y: ndarray, sfreq: float) -> State:
    """Learn the whitening from training epochs (epochs, channels, times), in time order.

    The labels y serve only to keep the class means out of the noise. The state holds:

    - `step`: how many samples are averaged into one;
    - `centre` (channels, times) and `spatial` (components, channels): the projection;
    - `temporal` (times, times) and `power` (): these give an epoch's precision;
    - `cholesky` (features, features): L with S = L L', and `spatial_noise`, S's spatial factor.
    """
    X = _as_epochs(X)
    if len(X) < 2 or len(X) != len(y):
        raise ValueError(f"Need at least 2 epochs and one label each, got {len(X)} and {len(y)}.")
    state, Z, weights = _fit_projection(X, sfreq)
    labels = np.unique(y, return_inverse=True)[1]
    residuals = Z - class_means(Z, labels, weights)[labels]
    cov, spatial_noise = noise_covariance(residuals * np.sqrt(weights)[:, None, None])
    return state | {
        "spatial_noise": spatial_noise,
        "cholesky": np.ascontiguousarray(cholesky(cov, lower=True, overwrite_a=True)),
    }


def _fit_projection(X: ndarray, sfreq: float) -> tuple[State, ndarray, ndarray]:
    """Return the part of the state that needs no labels, and what `project` makes of X with it."""
    if not 0 < sfreq < np.inf:
        raise ValueError(f"sfreq must be a positive rate in Hz, got {sfreq}.")
    step = min(int(np.ceil(sfreq / MAX_RATE)), X.shape[2])
    X = _decimate(X, step)

    # The start from medians keeps one enormous artefact from setting the first covariance.
    centred = X - np.median(X, axis=0)
    power = np.mean(centred**2, axis=(1, 2))
    for _ in range(2):
        weights = _precision(power, _typical(power))
        centre = np.average(X, axis=0, weights=weights)
        centred = X - centre
        root = np.sqrt(weights)[:, None, None]
        spatial = spatial_whitener(centred * root)
        Z = spatial @ centred
        temporal = inverse_root(temporal_covariance(Z * root))
        power = _power(Z, temporal)

    typical = _typical(power)
    state = {
        "step": np.array(step),
        "centre": centre,
        "spatial": spatial,
        "temporal": temporal,
        "power": np.array(typical),
    }
    return state, Z, _precision(power, typical)


def apply_whitening(X: ndarray, state: State) -> ndarray:
    """Return sqrt(w) L^-1 x for each projected epoch x, as (epochs, features).

    The features are about uncorrelated, with a variance near 1 in the filter's pass band and
    less outside it, whatever an epoch's noise level. Each row depends on its own epoch alone.
    """
    Z, weights = project(X, state)
    white = solve_triangular(state["cholesky"], Z.reshape(len(Z), -1).T, lower=True).T
    return white * np.sqrt(weights)[:, None]


def project(X: ndarray, state: State) -> tuple[ndarray, ndarray]:
    """Return the centred components (epochs, components, times) and precisions w (epochs,)."""
    X = _decimate(_as_epochs(X), int(state["step"]))
    if X.shape[1:] != state["centre"].shape:
        raise ValueError("The epochs differ in channels or length from the training epochs.")
    Z = state["spatial"] @ (X - state["centre"])
    return Z, _precision(_power(Z, state["temporal"]), float(state["power"]))


def class_means(Z: ndarray, labels: ndarray, weights: ndarray) -> ndarray:
    """Return the weighted mean epoch of each label 0, 1, ..., as (classes, components, times)."""
    members = (labels == np.arange(labels.max() + 1)[:, None]) * weights
    return np.tensordot(members / members.sum(axis=1, keepdims=True), Z, 1)


def _as_epochs(X: ndarray) -> ndarray:
    X = np.asarray(X, dtype=np.float64)
    if X.ndim not in (2, 3) or 0 in X.shape:
        raise ValueError(f"X must be (epochs, channels, times) or (epochs, times), got {X.shape}.")
    return X[:, None] if X.ndim == 2 else X


def _decimate(X: ndarray, step: int) -> ndarray:
    if step == 1:
        return X
    n_times = X.shape[2] // step
    return X[:, :, : n_times * step].reshape(*X.shape[:2], n_times, step).mean(axis=3)


def _power(Z: ndarray, temporal: ndarray) -> ndarray:
    # Plain power sees blinks and drifts; power after temporal whitening sees muscle activity.
    return np.sqrt(np.mean(Z**2, axis=(1, 2)) * np.mean((Z @ temporal) ** 2, axis=(1, 2)))


def _typical(power: ndarray) -> float:
    return float(np.median(power[power > 0])) if power.any() else 1.0


def _precision(power: ndarray, typical: float) -> ndarray:
    return 1 / np.maximum(power / typical, 1 / MAX_PRECISION)
