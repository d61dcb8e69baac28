"""A person's gain, and their enormous or flat channels, judged against other people's."""

from collections.abc import Sequence

import numpy as np
from numpy import ndarray

# A channel is faulty when its amplitude, relative to the other channels', is this many times
# above or below the usual. Sound electrodes stay well within that.
FAULT = 10.0


def usual_amplitudes(amplitudes: ndarray) -> tuple[ndarray, ndarray]:
    """Factor (people, channels) into each person's gain and each channel's usual amplitude.

    Both are medians, which a few faulty channels do not move. The median gain is 1.
    """
    gains = _median_of_live(amplitudes)
    gains = gains / np.median(gains)
    return gains, np.median(amplitudes / gains[:, None], axis=0)


def find_faults(amplitudes: ndarray, usual: ndarray) -> ndarray:
    """Mark the faulty channels in each row of (people or epochs, channels), whatever its gain."""
    ratios = _relative(amplitudes, usual)
    ratios /= _median_of_live(ratios)[:, None]
    has_signal = ratios.any(axis=1, keepdims=True)
    return has_signal & _is_live(usual) & ((ratios > FAULT) | (ratios < 1 / FAULT))


def repair(X: ndarray, covariance: ndarray) -> ndarray:
    """Replace each epoch's faulty channels f by their regression on the sound ones s.

        x_f = C_fs C_ss^-1 x_s

    X is (epochs, channels, times), and each epoch is judged on its own. C is the usual covariance.
    """
    faults = find_faults(X.std(axis=2), np.sqrt(np.diag(covariance)))
    if not faults.any():
        return X
    X = X.copy()
    for is_faulty in np.unique(faults[faults.any(axis=1)], axis=0):
        epochs, sound = np.flatnonzero((faults == is_faulty).all(axis=1)), ~is_faulty
        inverse = np.linalg.pinv(covariance[np.ix_(sound, sound)], 1e-8, hermitian=True)
        regression = covariance[np.ix_(is_faulty, sound)] @ inverse
        X[np.ix_(epochs, is_faulty)] = regression @ X[np.ix_(epochs, sound)]
    return X


def log_amplitudes(X: ndarray, covariance: ndarray) -> ndarray:
    """Return u, the log of each epoch's amplitude over the usual, in its median channel."""
    return np.log(_median_of_live(_relative(X.std(axis=2), np.sqrt(np.diag(covariance)))))


def fit_gain(people: Sequence[ndarray]) -> ndarray:
    """Return (m, r) such that one epoch's u suggests that its person's log gain is r (u - m).

    `people` holds each person's u. r is the share of u's variance that lies between people: a
    loud epoch is put down to the person as far as people differ, and otherwise to an artefact.
    """
    levels = np.array([np.median(u) for u in people])
    between = levels.var(ddof=1) if len(levels) > 1 else 0.0
    within = np.median([u.var() for u in people])
    return np.array([np.median(levels), between / (between + within or 1)])


def _is_live(usual: ndarray) -> ndarray:
    return usual > 1e-7 * usual.max()


def _relative(amplitudes: ndarray, usual: ndarray) -> ndarray:
    return np.divide(amplitudes, usual, out=np.zeros_like(amplitudes), where=_is_live(usual))


def _median_of_live(amplitudes: ndarray) -> ndarray:
    """Return each row's lower median without its zeros, which is always one channel's value."""
    n_live = np.count_nonzero(amplitudes, axis=1)
    middle = amplitudes.shape[1] - 1 - n_live // 2
    medians = np.sort(amplitudes, axis=1)[np.arange(len(amplitudes)), middle]
    return np.where(n_live > 0, medians, 1.0)
