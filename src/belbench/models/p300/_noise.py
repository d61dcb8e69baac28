"""Noise models as lag covariances, in which form they can be moved between people and averaged."""

from typing import NamedTuple

import numpy as np
from numpy import ndarray
from scipy.linalg import cholesky

from belbench.models.p300.noise_covariance import (
    LOADING,
    _cross_spectra,
    _load,
    _shrunk_lags,
    block_toeplitz,
    inverse_root,
)
from belbench.models.p300.whitening import State


class Noise(NamedTuple):
    """The lags (times, components, components) of a covariance S, and its spatial factor."""

    lags: ndarray
    spatial: ndarray


def estimate_noise(halves: ndarray) -> Noise:
    """Return the noise, from the lags of two halves, (2, times, components, components)."""
    return Noise(*_shrunk_lags(*halves))


def temporal_factor(noise: Noise) -> ndarray:
    """Return the covariance (times, times) of the mean component."""
    shared = np.trace(noise.lags, axis1=1, axis2=2) / len(noise.spatial)
    return _load(block_toeplitz(shared[:, None, None]))


def whiteners(noise: Noise) -> tuple[ndarray, ndarray]:
    """Return `left` and `right` such that left @ z @ right has about white noise."""
    temporal = temporal_factor(noise) / np.diag(noise.spatial).mean()
    return inverse_root(noise.spatial), inverse_root(temporal)


def as_state(noise: Noise) -> State:
    """Return the entries of a whitening state that describe the noise."""
    factor = cholesky(_load(block_toeplitz(noise.lags)), lower=True, overwrite_a=True)
    return {"spatial_noise": noise.spatial, "cholesky": np.ascontiguousarray(factor)}


def shrink_towards(halves: ndarray, target: Noise) -> Noise:
    """Return (1 - s) own + s target, for the own noise that was measured in two `halves`.

    As in `noise_covariance`, s = estimation variance / squared distance to the target, on
    cross-spectra divided by the mean spectrum. So s falls as the own data grow, and is small
    from the start if the target is unlike them.
    """
    lags = halves.mean(axis=0)
    shared = np.trace(lags, axis1=1, axis2=2) / lags.shape[1]
    power = _cross_spectra(shared[:, None, None]).real + LOADING * shared[0]
    variance, distance = (
        np.sum(np.abs(_cross_spectra(difference) / power) ** 2)
        for difference in ((halves[0] - halves[1]) / 2, lags - target.lags)
    )
    strength = variance / distance if variance < distance else 1.0
    pairs = zip(estimate_noise(halves), target, strict=True)
    return Noise(*((1 - strength) * own + strength * other for own, other in pairs))
