"""Covariance of stationary multichannel noise, from few and overlapping epochs."""

import numpy as np
from numpy import ndarray

# Relative to the mean variance. Keeps whitening from amplifying the filter's stop band.
LOADING = 0.01
MAX_COMPONENTS = 64


def spatial_whitener(X: ndarray) -> ndarray:
    """Return W, (components, channels), such that W X has about unit spatial covariance.

    X is centred, (epochs, channels, times). Flat channels and linear dependencies, such as
    an average reference, are projected out; at most `MAX_COMPONENTS` components are kept.
    """
    n_samples = X.shape[0] * X.shape[2]
    return _whitener_of(np.tensordot(X, X, ([0, 2], [0, 2])) / n_samples, n_samples)


def _whitener_of(cov: ndarray, n_samples: int) -> ndarray:
    std = np.sqrt(np.diag(cov))
    live = std > 1e-7 * std.max()
    if not live.any():
        return np.zeros((1, len(cov)))
    scale = np.divide(1, std, out=np.zeros_like(std), where=live)
    values, vectors = np.linalg.eigh(cov * np.outer(scale, scale))
    keep = np.flatnonzero(values > 1e-8 * values[-1])[-MAX_COMPONENTS:]
    # With few samples per channel the smallest eigenvalues are underestimated.
    floor = len(keep) / n_samples
    return (vectors[:, keep] / np.sqrt(values[keep] + floor)).T * scale


def lag_covariances(X: ndarray) -> ndarray:
    """Return B[l] = mean over epochs of sum_t x(t) x(t + l)' / T, as (times, channels, channels).

    X is centred, (epochs, channels, T times). Dividing by T, not by the T - l terms, is the
    linear taper of Sosulski and Tangermann (2022); it makes the result positive semidefinite.
    """
    n_epochs, n_channels, n_times = X.shape
    rows = np.ascontiguousarray(X.transpose(2, 0, 1)).reshape(-1, n_channels)
    products = [rows[: len(rows) - k].T @ rows[k:] for k in range(0, len(rows), n_epochs)]
    return np.array(products) / (n_epochs * n_times)


def block_toeplitz(lags: ndarray) -> ndarray:
    """Expand lag covariances to the covariance of epochs flattened as (channels, times)."""
    n_times, n_channels, _ = lags.shape
    both = np.concatenate([lags[:0:-1].transpose(0, 2, 1), lags])
    time = np.arange(n_times)
    blocks = both[time - time[:, None] + n_times - 1]
    return blocks.transpose(2, 0, 3, 1).reshape(n_channels * n_times, -1)


def temporal_covariance(X: ndarray) -> ndarray:
    """Return the loaded, tapered Toeplitz covariance (times, times) shared by all channels."""
    rows = X.reshape(-1, 1, X.shape[2])
    return _load(block_toeplitz(lag_covariances(rows)))


def noise_covariance(X: ndarray) -> tuple[ndarray, ndarray]:
    """Return the noise covariance S, (features, features), and its spatial factor C.

    S = (1 - s) Toeplitz + s kron(C, R), where the target gives every channel one spectrum R.
    As in Ledoit-Wolf shrinkage, s = estimation variance / squared distance to the target. The
    variance comes from the two halves of the recording, since overlapping epochs are not
    independent, and both terms are measured on cross-spectra divided by the mean spectrum, so
    that each frequency counts as it does after whitening.

    X is centred and about spatially white, (epochs, channels, times), with at least two epochs.
    """
    first, second = (lag_covariances(half) for half in np.array_split(X, 2))
    if np.trace(first[0] + second[0]) == 0:
        return np.eye(X[0].size), np.eye(X.shape[1])
    lags, spatial = _shrunk_lags(first, second)
    return _load(block_toeplitz(lags)), spatial


def _shrunk_lags(first: ndarray, second: ndarray) -> tuple[ndarray, ndarray]:
    """Return the lags of S before loading, and C, from the lag covariances of two halves."""
    lags = (first + second) / 2
    shared = np.trace(lags, axis1=1, axis2=2) / lags.shape[1]
    power = _cross_spectra(shared[:, None, None]).real + LOADING * shared[0]
    spectra = _cross_spectra(lags) / power
    shape = 1 - LOADING * shared[0] / power
    spatial = spectra.real.sum(axis=0) / shape.sum()
    variance = np.sum(np.abs(_cross_spectra(first - second) / (2 * power)) ** 2)
    distance = np.sum(np.abs(spectra - shape * spatial) ** 2)
    strength = variance / distance if variance < distance else 1.0
    lags = (1 - strength) * lags + strength * shared[:, None, None] * spatial
    return lags, _load(spatial)


def inverse_root(cov: ndarray) -> ndarray:
    """Return the symmetric inverse square root of a positive definite matrix."""
    values, vectors = np.linalg.eigh(cov)
    return (vectors / np.sqrt(values)) @ vectors.T


def _cross_spectra(lags: ndarray) -> ndarray:
    one_sided = np.fft.rfft(lags, 2 * len(lags), axis=0)
    return one_sided + one_sided.conj().transpose(0, 2, 1) - lags[0]


def _load(cov: ndarray) -> ndarray:
    cov[np.diag_indices_from(cov)] += LOADING * np.trace(cov) / len(cov) or 1.0
    return cov
