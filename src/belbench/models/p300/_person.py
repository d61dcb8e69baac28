"""One person's epochs, reduced to statistics that can be compared with another person's.

Each person is whitened by their own covariance. Of all whitenings, R^-1/2 diag(1 / sd), with R
the channels' correlation, keeps each output nearest to its channel, whatever the channels'
gains. Its outputs are the *aligned channels*, in which people are pooled.
"""

from typing import NamedTuple

import numpy as np
from numpy import ndarray

from belbench.models.p300._noise import estimate_noise, whiteners
from belbench.models.p300.matched_filter import _generic_denoiser
from belbench.models.p300.noise_covariance import lag_covariances
from belbench.models.p300.whitening import State, _decimate, _fit_projection, class_means

# Fewer epochs than this do not measure a person's noise, even roughly.
MIN_EPOCHS = 24


class Recording(NamedTuple):
    """A person's epochs (epochs, channels, times), 0/1 labels, and onsets if they are known."""

    X: ndarray
    labels: ndarray
    onsets: ndarray | None


class Person(NamedTuple):
    """What is kept of a recording. Its size does not depend on the number of epochs."""

    projection: State  # for `whitening.project`
    covariance: ndarray  # (channels, channels), in the recording's units
    rotation: ndarray  # (channels, components): from components to aligned channels
    halves: ndarray  # (2, times, components, components): the noise's lags in each half
    measured: ndarray  # (channels, times): target minus non-target, aligned, with white noise
    denoised: ndarray  # the same under the generic prior
    error: float  # the standard deviation of the noise in `measured`
    n_samples: int


def is_usable(recording: Recording) -> bool:
    """Say whether there are enough epochs, of both classes, that vary within a class."""
    X, labels, _ = recording
    if len(X) < MIN_EPOCHS or labels.min() == labels.max():
        return False
    return any(np.ptp(X[labels == label], axis=0).any() for label in (0, 1))


def summarise(recording: Recording, sfreq: float, tmin: float) -> Person:
    """Measure the noise and the response of a usable recording."""
    X, labels, _ = recording
    projection, Z, weights = _fit_projection(X, sfreq)
    covariance = channel_covariance(X, projection, weights)
    rotation = aligning_rotation(projection["spatial"], covariance)
    means = class_means(Z, labels, weights)
    residuals = (Z - means[labels]) * np.sqrt(weights)[:, None, None]
    halves = np.array([lag_covariances(half) for half in np.array_split(residuals, 2)])

    left, right = whiteners(estimate_noise(halves))
    error = float(np.sqrt(np.sum(1 / np.bincount(labels, weights))))
    measured = left @ (means[1] - means[0]) @ right
    times = sample_times(projection, sfreq, tmin)
    denoiser = _generic_denoiser(projection["spatial"], right, times)
    denoised = error * denoiser(measured / error, error)
    return Person(
        projection,
        covariance,
        rotation,
        halves,
        rotation @ measured,
        rotation @ denoised,
        error,
        len(Z) * len(times),
    )


def channel_covariance(X: ndarray, projection: State, weights: ndarray) -> ndarray:
    """Return the covariance (channels, channels) of epochs, each weighted by its precision."""
    centred = _decimate(X, int(projection["step"])) - projection["centre"]
    products = centred @ centred.transpose(0, 2, 1)
    return np.tensordot(weights, products, 1) / (len(X) * centred.shape[2])


def aligning_rotation(spatial: ndarray, covariance: ndarray) -> ndarray:
    """Return Q, (channels, components), such that Q @ spatial = R^-1/2 diag(1 / sd).

    `spatial` is any whitener of the covariance. A flat channel's row is zero.
    """
    u, _, vt = np.linalg.svd(spatial * np.sqrt(np.diag(covariance)), full_matrices=False)
    return (u @ vt).T


def sample_times(projection: State, sfreq: float, tmin: float) -> ndarray:
    """Return the times of the projected samples, in seconds from the flash."""
    step, n_times = int(projection["step"]), projection["centre"].shape[1]
    return tmin + (step * np.arange(n_times) + (step - 1) / 2) / sfreq
