"""The linear stage of `P300Decoder`: a matched filter for the denoised target response."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy import ndarray
from scipy.linalg import cho_solve

from belbench.models.p300.erp_prior import decompose, denoise, erp_kernels
from belbench.models.p300.noise_covariance import inverse_root
from belbench.models.p300.whitening import State, class_means

N_FOLDS = 5

# From a whitened difference of means, in units of its standard error, and that error, to the ERP.
_Denoiser = Callable[[ndarray, float], ndarray]


class MatchedFilter(NamedTuple):
    """The ERP d (target minus non-target), the filter S^-1 d, and its output between classes.

    Both arrays are (components, times).
    """

    erp: ndarray
    coef: ndarray
    offset: float


def log_ratio(Z: ndarray, weights: ndarray, coef: ndarray, offset: float) -> ndarray:
    """Return log p(z | target) / p(z | non-target) = w (coef . z - offset) for each epoch."""
    return weights * (np.tensordot(Z, coef, 2) - offset)


def fit_matched_filter(
    Z: ndarray, labels: ndarray, weights: ndarray, state: State, times: ndarray
) -> tuple[MatchedFilter, ndarray]:
    """Return the filter of all epochs, and each epoch's log ratio under a filter fitted without it.

    Z and weights come from `whitening.project`, labels are 0 or 1, and times are in seconds.
    The folds are blocks in time, since overlapping epochs share noise. They share the noise
    model too, which depends little on the labels and is the costly part.
    """
    denoiser = _generic_denoiser(state["spatial"], _whiteners(state)[1], times)
    return _fit_with(denoiser, Z, labels, weights, state)


def _whiteners(state: State) -> tuple[ndarray, ndarray]:
    """Return `left` and `right` such that left @ z @ right has about white noise.

    Priors are fitted under this separable part of the noise, where they cost almost nothing.
    """
    spatial = state["spatial_noise"]
    by_time = state["cholesky"].reshape(len(spatial), -1, len(state["cholesky"]))
    temporal = sum(rows @ rows.T for rows in by_time) / np.trace(spatial)
    return inverse_root(spatial), inverse_root(temporal)


def _generic_denoiser(spatial: ndarray, right: ndarray, times: ndarray) -> _Denoiser:
    """Return the denoiser that knows only what ERPs look like in general."""
    values, vectors = decompose(right @ erp_kernels(times) @ right)
    strengths = np.sum(np.linalg.pinv(spatial) ** 2, axis=0) + np.finfo(float).tiny
    return lambda D, _error: denoise(D, values, vectors, strengths)


def _fit_with(
    denoiser: _Denoiser, Z: ndarray, labels: ndarray, weights: ndarray, state: State
) -> tuple[MatchedFilter, ndarray]:
    factor = state["cholesky"]
    left, right = _whiteners(state)

    def fit(part: ndarray) -> MatchedFilter:
        totals = np.bincount(labels[part], weights[part], minlength=2)
        if not totals.all():
            return MatchedFilter(np.zeros(Z.shape[1:]), np.zeros(Z.shape[1:]), 0.0)
        means = class_means(Z, labels, weights * part)
        error = np.sqrt(np.sum(1 / totals))
        white = denoiser(left @ (means[1] - means[0]) @ right / error, error)
        erp = error * np.linalg.solve(left, white) @ np.linalg.inv(right)
        coef = cho_solve((factor.T, False), erp.ravel(), check_finite=False).reshape(erp.shape)
        # The midpoint of the denoised class means; the raw ones would bias it by their noise.
        share = totals[1] / totals.sum()
        midpoint = (1 - share) * means[0] + share * means[1] + (0.5 - share) * erp
        return MatchedFilter(erp, coef, float(np.sum(coef * midpoint)))

    folds = np.arange(len(Z)) * N_FOLDS // len(Z)
    held_out = np.zeros(len(Z))
    for fold in np.unique(folds):
        test = folds == fold
        _, coef, offset = fit(~test)
        held_out[test] = log_ratio(Z[test], weights[test], coef, offset)
    return fit(np.ones(len(Z), dtype=bool)), held_out


def crosstalk(erp: ndarray, coef: ndarray) -> ndarray:
    """Return the filter's output for a target 0, 1, ... samples away, averaged over both sides."""
    products = coef.T @ erp
    return np.array([np.trace(products + products.T, lag) / 2 for lag in range(len(products))])
