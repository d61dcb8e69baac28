"""A prior on one person's response, learnt from other people's.

With the noise made white, a person's measured response is

    U = a M + V + noise,    a ~ N(1, SIZE_SD^2),    V ~ N(0, s kron(C, K)^p).

M is the people's mean response. C and K are the spatial and temporal second moments of their
responses: a person departs from the mean where, and as smoothly as, people respond at all.
All responses here are (rows, times).
"""

from typing import NamedTuple

import numpy as np
from numpy import ndarray
from scipy.special import softmax

SIZE_SD = 0.5
# Candidates for s: the energy of V over that of a typical response.
SPREADS = np.geomspace(0.01, 10, 13)
# Candidates for p. A few people's moments miss directions in which the next person responds.
FLATTENINGS = (0.5, 0.75, 1.0)


class ResponsePrior(NamedTuple):
    """M, and kron(C, K) as its eigenvalues (rows, times) and the eigenvectors of C and of K."""

    mean: ndarray
    variances: ndarray
    spatial_axes: ndarray
    temporal_axes: ndarray


def variances_about_mean(measured: ndarray, errors: ndarray) -> ndarray:
    """Return how far each of (people, rows, times) is expected to lie from M, as a variance.

    It is the person's squared error plus the variance between people, as in a random-effects
    meta-analysis, so a long recording cannot outvote everyone else. An outlier, such as someone
    who blinks at each target, gets the distance that was observed.
    """
    observed = np.mean((measured - np.median(measured, axis=0)) ** 2, axis=(1, 2))
    between = max(0.0, float(np.median(observed - errors**2)))
    return np.maximum(errors**2 + between, observed)


def fit_response_prior(mean: ndarray, responses: ndarray, weights: ndarray) -> ResponsePrior:
    """Return the prior, from M and the denoised responses (people, rows, times)."""
    scaled = responses * np.sqrt(weights / weights.sum())[:, None, None]
    spatial, spatial_axes = np.linalg.eigh(np.tensordot(scaled, scaled, ([0, 2], [0, 2])))
    temporal, temporal_axes = np.linalg.eigh(np.tensordot(scaled, scaled, ([0, 1], [0, 1])))
    variances = np.outer(np.maximum(spatial, 0), np.maximum(temporal, 0))
    # Short recordings are denoised to almost nothing, although their mean shows a response.
    energy = max(np.sum(scaled**2), np.sum(mean**2))
    variances *= energy / (variances.sum() or 1)
    return ResponsePrior(mean, variances, spatial_axes, temporal_axes)


def posterior_mean(prior: ResponsePrior, measured: ndarray, error: float) -> ndarray:
    """Return the mean of a M + V given U, averaged over s and p by their evidence.

    On the axes of C and K, the covariance of U is diagonal but for the rank one of M.
    """
    M, U = (prior.spatial_axes.T @ A @ prior.temporal_axes for A in (prior.mean, measured))
    shapes = [prior.variances**p for p in FLATTENINGS]
    energies = SPREADS * prior.variances.sum()
    spread = np.array([s * shape / (shape.sum() or 1) for shape in shapes for s in energies])
    total = spread + error**2

    def summed(A: ndarray) -> ndarray:
        return A.sum(axis=(1, 2), keepdims=True)

    precision = SIZE_SD**-2 + summed(M**2 / total)
    size = 1 + summed(M * (U - M) / total) / precision
    rest = U - size * M
    misfit = summed(rest**2 / total) + ((size - 1) / SIZE_SD) ** 2
    evidence = -0.5 * (misfit + summed(np.log(total)) + np.log(precision))
    estimate = np.sum(softmax(evidence) * (size * M + spread / total * rest), axis=0)
    return prior.spatial_axes @ estimate @ prior.temporal_axes.T
