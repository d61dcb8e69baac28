"""The decoder for someone who gave no training data."""

from collections.abc import Sequence

import numpy as np
from numpy import ndarray
from scipy.linalg import cho_solve

from belbench.models.p300._amplitudes import fit_gain, log_amplitudes, repair
from belbench.models.p300._noise import as_state, whiteners
from belbench.models.p300._person import Recording, aligning_rotation, channel_covariance
from belbench.models.p300._population import Population, aligned_noise, mean_response
from belbench.models.p300._readout import HeldOut, Readout, fit_readout
from belbench.models.p300.matched_filter import N_FOLDS, MatchedFilter, log_ratio
from belbench.models.p300.whitening import State, _fit_projection, project


def fit_stranger(
    population: Population, recordings: Sequence[Recording], rate: float, is_aligned: bool
) -> tuple[State, Readout]:
    """Return the typical person's whitening, and the filter for the mean response.

    It is calibrated on people whom the mean leaves out, a fifth at a time, since it fits a
    stranger less well than those it came from. `is_aligned` says whether the readout is for
    `project_aligned` or for `project_as_typical`.
    """
    typical = population.projection
    noise = aligned_noise(population, typical["rotation"]) if is_aligned else population.noise
    state = typical | as_state(noise)
    if not is_aligned:
        state["gain"] = fit_gain([log_amplitudes(X, state["covariance"]) for X, _, _ in recordings])
    left, right = whiteners(noise)
    share = np.mean([recording.labels.mean() for recording in recordings])

    def matched(is_included: ndarray | bool) -> MatchedFilter:
        erp = np.linalg.solve(left, mean_response(population, is_included)) @ np.linalg.inv(right)
        coef = cho_solve((state["cholesky"], True), erp.ravel()).reshape(erp.shape)
        # Epochs are centred on their mean, which lies `share` of the way to the targets'.
        return MatchedFilter(erp, coef, float((0.5 - share) * np.sum(coef * erp)))

    folds = np.arange(len(recordings)) % N_FOLDS
    # A lone person cannot be left out.
    filters = [matched(folds != fold if folds.any() else True) for fold in np.unique(folds)]
    held_out = []
    for person, (X, labels, onsets), fold in zip(population.people, recordings, folds, strict=True):
        if is_aligned:
            Z, weights = project(X, person.projection)
            Z = typical["rotation"].T @ person.rotation @ Z
        else:
            Z, weights = project_as_typical(X, state)
        ratios = log_ratio(Z, weights, filters[fold].coef, filters[fold].offset)
        held_out.append(HeldOut(ratios, weights, labels, onsets))
    return state, fit_readout(matched(True), rate, held_out)


def project_as_typical(X: ndarray, typical: State) -> tuple[ndarray, ndarray]:
    """Return components and precisions, after undoing each epoch's faults and likely gain."""
    level, share = typical["gain"]
    gains = np.exp(share * (log_amplitudes(X, typical["covariance"]) - level))
    return project(repair(X, typical["covariance"]) / gains[:, None, None], typical)


def project_aligned(X: ndarray, typical: State, sfreq: float) -> tuple[ndarray, ndarray]:
    """Return the same after whitening one person's epochs by their own, unlabelled statistics."""
    own, Z, weights = _fit_projection(X, sfreq)
    rotation = aligning_rotation(own["spatial"], channel_covariance(X, own, weights))
    return typical["rotation"].T @ rotation @ Z, weights
