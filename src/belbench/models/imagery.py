"""The recommended decoder of imagined and real movement. docs/imagery.md describes it."""

import re
from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyriemann.geometry.base import invsqrtm, logm
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.linear_model import Ridge
from sklearn.utils.class_weight import compute_sample_weight
from sklearn.utils.validation import check_is_fitted, validate_data

from belbench.models._people import distances, nearest, places, whose

_MOTOR = [f"{row}{place}" for row in ("FC", "C", "CP", "P") for place in "531z246"]
_FEWEST_CHANNELS, _FEWEST_TRIALS = 6, 10
_RHYTHMS, _MUSCLES = (8, 30), (33, 45)  # Hz
_SHRINKAGE = 0.3  # of a trial's covariance towards its person's mean
# Variances, beside 1 for a person's own weights: of the shared weights, and of the noise.
_SHARED, _NOISE = 0.2, 0.3
_EXPECTED = 0.1  # the weight that left against right has on the hands' areas, before any trial
_MOST_TRIALS = 45  # what one other person's trials are worth, however many they are


def _covariances(epochs: NDArray, rate: float) -> NDArray:
    """Return (epochs, 2 halves, 3 bands, channels, channels).

    The bands are the rhythms, which mu dominates; the same tilted towards beta; and the muscles'.
    """
    length = epochs.shape[2] // 2
    spectra = np.fft.rfft(np.stack([epochs[..., :length], epochs[..., -length:]], axis=1))
    hertz, found = np.fft.rfftfreq(length, 1 / rate), []
    for (low, high), tilt in ((_RHYTHMS, 0), (_RHYTHMS, 1), (_MUSCLES, 0)):
        inside = (hertz >= low) & (hertz <= high)
        lines = spectra[..., inside] * hertz[inside] ** tilt
        parts = np.concatenate([lines.real, lines.imag], axis=3)
        found.append(parts @ parts.swapaxes(2, 3))
    return np.stack(found, axis=2)


def _logarithms(covariances: NDArray, whitener: NDArray) -> NDArray:
    whitened = whitener @ covariances @ whitener
    return logm((1 - _SHRINKAGE) * whitened + _SHRINKAGE * np.eye(whitener.shape[-1]))


def _centre(covariances: NDArray) -> NDArray:
    """Return a person's whitener, mean logarithm, share of muscle and spread."""
    sizes = np.trace(covariances, axis1=3, axis2=4).clip(min=1e-30)[..., None, None]
    count = covariances.shape[-1]
    # A loud trial has no greater say.
    mean = (covariances / sizes).mean(axis=0) + 0.01 * np.eye(count) / count
    whitener = invsqrtm(mean * np.median(sizes, axis=0))
    logs = _logarithms(covariances, whitener)
    centred = logs - logs.mean(axis=0)
    sums = np.einsum("nhbij,nhij->b", centred, centred[:, :, -1])
    shares = (sums / max(sums[-1], 1e-12))[:, None, None]
    spread = np.sqrt((centred - shares * centred[:, :, -1:]).var(axis=0).sum()).clip(min=1e-12)
    return np.array(np.broadcast_arrays(whitener, logs.mean(axis=0), shares, spread))


def _tangents(covariances: NDArray, centre: NDArray) -> NDArray:
    """Return (epochs, 4, channels, channels), without what rises and falls with the muscles."""
    whitener, mean, shares, spread = centre
    centred = _logarithms(covariances, whitener) - mean
    cleaned = ((centred - shares * centred[:, :, -1:]) / spread)[:, :, :-1]
    return cleaned.reshape(len(cleaned), -1, *cleaned.shape[3:])


def _mirrored_classes(names: Sequence[str]) -> tuple[NDArray, NDArray] | None:
    """Return each class's mirror image and its hand (-1 left, 1 right), if the names tell."""
    plain = [name.casefold() for name in names]
    other = {"left": "right", "right": "left"}
    twins = [re.sub("left|right", lambda side: other[side[0]], name) for name in plain]
    if twins == plain or set(twins) != set(plain):
        return None
    is_hand = [not re.search("foot|feet|leg|knee|toe", name) for name in plain]
    hands = np.array([("right" in name) - ("left" in name) for name in plain]) * is_hand
    return np.array([plain.index(twin) for twin in twins]), hands


class ImageryDecoder(ClassifierMixin, BaseEstimator):
    """Ridge regression on each person's centred log-covariances over the motor cortex.

    A person's weights are w = shared + own. Other people inform the shared part alone, which is
    the same when left and right are swapped in both the head and the classes. X is (epochs,
    channels, times), filtered to 8-45 Hz, and y indexes `class_names`.
    """

    def __init__(
        self,
        channel_names: Sequence[str] | None = None,
        class_names: Sequence[str] | None = None,
        sfreq: float = 160,
    ) -> None:
        self.channel_names, self.class_names, self.sfreq = channel_names, class_names, sfreq

    def _choose_channels(self, count: int) -> NDArray:
        found = places(self.channel_names, count)
        apart = np.where(found[:, 1] < 0.6, distances(found, *_MOTOR), np.inf)  # not by the eyes
        self.channels_ = nearest(apart, max(_FEWEST_CHANNELS, (apart < 0.2).sum()))
        return found[self.channels_]

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        groups: ArrayLike | None = None,
        is_own: ArrayLike | None = None,
    ) -> Self:
        """`groups` says whose each epoch is; `is_own` marks the person who will use the model."""
        epochs, labels = validate_data(self, X, y, allow_nd=True)
        self.classes_, labels = np.unique(labels, return_inverse=True)
        if epochs.ndim != 3 or len(self.classes_) < 2:
            raise ValueError("it needs (epochs, channels, times) of at least two classes.")
        found = self._choose_channels(epochs.shape[1])
        covariances = _covariances(epochs[:, self.channels_], self.sfreq)
        people, own = whose(len(labels), groups, is_own)
        self.uses_test_signal_ = bool(own.sum() < _FEWEST_TRIALS and not own.all())
        self.centre_ = _centre(covariances if self.uses_test_signal_ else covariances[own])
        tangents, weights = _tangents(covariances, self.centre_), np.ones(len(labels))
        for rows in (people == person for person in np.unique(people[~own])):
            tangents[rows] = _tangents(covariances[rows], _centre(covariances[rows]))
            # What is peculiar to another person is noise here.
            weights[rows] = _NOISE / (_NOISE + 1) * min(1, _MOST_TRIALS / rows.sum())
        weights *= compute_sample_weight("balanced", labels)
        targets = 2 * np.eye(len(self.classes_))[labels] - 1
        self._regress(tangents, targets, weights, own, found)
        return self

    def _regress(
        self, tangents: NDArray, targets: NDArray, weights: NDArray, own: NDArray, found: NDArray
    ) -> None:
        def near(width: float, *names: str) -> NDArray:
            return np.nan_to_num(np.exp(-0.5 * (distances(found, *names) / width) ** 2))

        # Outer electrodes, which lie over muscles, count little.
        gains = 0.2 + 0.8 * near(0.35, "C3", "C4")
        gains = np.outer(gains, gains)
        gains /= np.sqrt(((tangents * gains) ** 2).sum(axis=(1, 2, 3)).mean()).clip(min=1e-12)
        count, names = targets.shape[1], self.class_names or ()
        mirrored = _mirrored_classes(names) if len(names) == count else None
        apart = np.linalg.norm(found[:, None] - found * [-1, 1, 1], axis=2)
        has_twin = (apart < 0.05).any(axis=1)
        twins = np.where(has_twin, (apart < 0.05).argmax(axis=1), np.arange(len(found)))
        self.coef_ = np.zeros((count, *tangents.shape[1:]))
        parts = [(targets, lambda matrices: matrices)]
        if mirrored and (twins != np.arange(len(found))).any():
            # The rhythm drops over the other hemisphere than the hand's.
            sides = np.diag(near(0.25, "C4") - near(0.25, "C3"))
            spread = (tangents * sides).sum(axis=(1, 2, 3)).std().clip(min=1e-12)
            self.coef_ += _EXPECTED * mirrored[1][:, None, None, None] * sides / spread
            left = targets - np.tensordot(tangents, self.coef_, ([1, 2, 3], [1, 2, 3]))
            parts = [
                (
                    (left + sign * left[:, mirrored[0]]) / 2,
                    lambda m, sign=sign: (m + sign * m[..., twins, :][..., twins]) / 2,  # type: ignore[misc]
                )
                for sign in (1, -1)
            ]
        self.intercept_, scaled = np.zeros(count), tangents * gains
        for wanted, shared in parts:
            both = np.stack(
                [np.sqrt(_SHARED) * shared(scaled), scaled * own[:, None, None, None]], 1
            )
            ridge = Ridge(_NOISE).fit(both.reshape(len(both), -1), wanted, weights)
            common, personal = ridge.coef_.reshape(count, 2, *tangents.shape[1:]).swapaxes(0, 1)
            self.coef_ += (np.sqrt(_SHARED) * common + personal) * gains
            self.intercept_ += ridge.intercept_

    def decision_function(self, X: ArrayLike) -> NDArray:
        """A new person is centred on these epochs, so give at least ten of one person at a time."""
        check_is_fitted(self)
        epochs = validate_data(self, X, allow_nd=True, reset=False)
        covariances = _covariances(epochs[:, self.channels_], self.sfreq)
        is_new = self.uses_test_signal_ and len(epochs) >= _FEWEST_TRIALS
        tangents = _tangents(covariances, _centre(covariances) if is_new else self.centre_)
        scores = np.tensordot(tangents, self.coef_, ([1, 2, 3], [1, 2, 3])) + self.intercept_
        return scores[:, 1] - scores[:, 0] if len(self.classes_) == 2 else scores

    def predict(self, X: ArrayLike) -> NDArray:
        scores = self.decision_function(X)
        return self.classes_[(scores > 0).astype(int) if scores.ndim == 1 else scores.argmax(1)]
