"""Euclidean alignment: whitening a person's channels, so that people look alike."""

import numpy as np
import xarray as xr


def apply(epochs: xr.Dataset) -> xr.Dataset:
    """Return R^-1/2 x, with R the covariance of all these epochs. It uses no label.

    Each epoch weighs the same in R, so that one artefact cannot set it. R is that of the channels
    at unit variance, so that a faulty gain cannot either.
    """
    signal = epochs.signal.values.astype(float)
    spread = np.median(signal.std(axis=2), axis=0)
    signal /= np.where(spread > 0, spread, 1)[:, None]
    power = np.mean(signal**2, axis=(1, 2))
    weights = np.median(power) / np.where(power > 0, power, np.inf)
    covariance = np.einsum("e,ect,edt->cd", weights, signal, signal, optimize=True)
    values, vectors = np.linalg.eigh(covariance / signal[:, 0].size)
    is_kept = values > 1e-9 * values[-1]  # flat and repeated channels give none
    root = vectors[:, is_kept] / np.sqrt(values[is_kept]) @ vectors[:, is_kept].T
    aligned = (epochs.signal.dims, (root @ signal).astype(np.float32), {"units": "1"})
    return epochs.assign(signal=aligned).assign_attrs(uses_test_signal=1)
