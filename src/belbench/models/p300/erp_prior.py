"""Empirical-Bayes denoising of a difference of class means.

The measured difference is D = ERP + noise. Once the noise is white, a row with the prior
N(0, K) has the posterior mean K (K + I)^-1 d and the evidence N(d; 0, K + I). K is averaged
over a grid of kernels and amplitudes by their evidence, which has no local optimum to fall into.
"""

from itertools import product

import numpy as np
from numpy import ndarray
from scipy.special import softmax

# In seconds, at the P300's latency. The ranges span the visual and auditory ERPs.
PEAKS = (0.2, 0.3, 0.4, 0.55)
WIDTHS = (0.08, 0.15, 0.3)
SMOOTHNESS = (0.015, 0.03, 0.06)
# Prior variance over the variance of the noise in D.
AMPLITUDES = np.geomspace(0.01, 1000, 21)
EXPONENTS = np.linspace(0, 1, 5)
EM_STEPS = 20


def erp_kernels(times: ndarray) -> ndarray:
    """Return candidate prior covariances of an ERP, (kernels, times, times).

    K(t, s) = e(t) e(s) exp(-(u(t) - u(s))^2 / 2 l^2), with e a Gaussian envelope in u. The time
    axis u is logarithmic, because early components are brief and late ones slow. The last
    candidate is the identity, for responses that fit none of the others.
    """
    u = _warp(times)
    kernels = []
    for peak, width, length in product(_warp(np.array(PEAKS)), WIDTHS, SMOOTHNESS):
        exponent = -0.5 * ((u - peak) / width) ** 2
        envelope = np.exp(exponent - exponent.max())
        correlation = np.exp(-0.5 * ((u[:, None] - u) / length) ** 2)
        kernels.append(np.outer(envelope, envelope) * correlation)
    return np.array([*kernels, np.eye(len(times))])


def decompose(kernels: ndarray) -> tuple[ndarray, ndarray]:
    """Return eigenvalues (kernels, times), scaled to a mean of 1, and eigenvectors."""
    values, vectors = np.linalg.eigh(kernels)
    values = np.maximum(values, 0)
    return values / values.mean(axis=1, keepdims=True), vectors


def log_evidence(D: ndarray, values: ndarray, vectors: ndarray) -> ndarray:
    """Return log N(d; 0, a K + I) up to a constant, as (kernels, amplitudes, rows of D)."""
    variance = 1 + AMPLITUDES[:, None] * values[:, None]
    misfit = (1 / variance) @ ((D @ vectors) ** 2).transpose(0, 2, 1)
    return -0.5 * (misfit + np.log(variance).sum(axis=2, keepdims=True))


def denoise(D: ndarray, values: ndarray, vectors: ndarray, strengths: ndarray) -> ndarray:
    """Return the ERP estimated from D, (components, times), whose noise is white with variance 1.

    A temporal prior is fitted to all rows, then a spatial prior given that one. Along each of
    the spatial prior's axes, this separable prior is mixed with one fitted to that axis alone,
    so an early occipital and a late parietal wave can differ. `values` and `vectors` come from
    `decompose`; `strengths` is each component's variance on the scalp before whitening.
    """
    n_rows, n_times = D.shape
    pooled = _mean_kernels(log_evidence(D, values, vectors).sum(2, keepdims=True), values, vectors)
    gains, axes = _spatial_prior(D, pooled[0], strengths)
    rows = axes.T @ D
    own = _mean_kernels(log_evidence(rows, values, vectors), values, vectors)
    # The axes come from D itself, so they follow its noise as the rows near the times in number.
    share = max(0, 1 - n_rows / n_times) / 2
    prior = (1 - share) * gains[:, None, None] * pooled + share * own
    return axes @ (prior @ np.linalg.solve(prior + np.eye(n_times), rows[..., None]))[..., 0]


def _warp(times: ndarray) -> ndarray:
    # The slope is 1 at 0.3 s.
    return 0.5 * np.log(np.maximum(times, -0.1) + 0.2)


def _mean_kernels(evidence: ndarray, values: ndarray, vectors: ndarray) -> ndarray:
    shares = AMPLITUDES @ softmax(evidence, axis=(0, 1))
    kernels = (vectors * values[:, None]) @ vectors.transpose(0, 2, 1)
    return np.tensordot(shares.T, kernels, 1)


def _spatial_prior(D: ndarray, kernel: ndarray, strengths: ndarray) -> tuple[ndarray, ndarray]:
    """Fit C in ERP ~ N(0, kron(C, kernel)) by EM; return its eigenvalues and eigenvectors.

    One pseudo-observation per row pulls C towards diag(strengths^p), with p averaged by its
    evidence: the weakest components of a dense montage are sensor noise and hold little ERP.
    """
    n_rows, n_times = D.shape
    values, vectors = np.linalg.eigh(kernel)
    values, rotated = np.maximum(values, 0), D @ vectors
    bases = strengths ** EXPONENTS[:, None]
    bases /= bases.mean(axis=1, keepdims=True)
    total = 1 + bases[..., None] * values
    base = softmax(-0.5 * np.sum(np.log(total) + rotated**2 / total, axis=(1, 2))) @ bases
    gains, axes = base, np.eye(n_rows)
    for _ in range(EM_STEPS):
        variance = gains[:, None] / (1 + gains[:, None] * values)
        mean = axes @ (variance * np.sqrt(values) * (axes.T @ rotated))
        scatter = mean @ mean.T + (axes * variance.sum(axis=1)) @ axes.T
        gains, axes = np.linalg.eigh((scatter + n_rows * np.diag(base)) / (n_times + n_rows))
    return gains, axes
