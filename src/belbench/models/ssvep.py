"""Decoders of steady-state responses to flickers. docs/ssvep.md describes them.

X is (epochs, channels, times), and y indexes `class_names`, which are frequencies in Hz and at
most one other, the rest.
"""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyriemann.geometry.base import invsqrtm
from pyriemann.tangentspace import TangentSpace
from scipy.signal import butter, sosfiltfilt
from scipy.special import expit, logsumexp, softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.linear_model import LogisticRegression
from sklearn.utils.validation import check_is_fitted, validate_data

from belbench.data.flickers import SLOWEST, flickers_of
from belbench.models._covariances import oas
from belbench.models._people import distances, nearest, places, whose
from belbench.models.riemann import tangent_space_regression

_MOST_CHANNELS, _HARMONICS, _MAINS = 9, np.arange(1, 4), np.array([50, 60])
_NEIGHBOURS = 6.0  # Hz on each side of a line, which show the noise there
# In trials of one flicker: what all other people are worth, and the other flickers' pattern.
_OTHERS, _OTHER_FLICKERS = 8, 24
_SHARPNESS = 30  # turns correlations into rough log-odds
_FOLDS, _FEWEST_AT_REST = 4, 4


class _FlickerClassifier(ClassifierMixin, BaseEstimator):
    """A subclass has `_fit` and `_probabilities`, on the channels nearest the visual cortex."""

    def __init__(
        self,
        class_names: Sequence[str] = (),
        channel_names: Sequence[str] | None = None,
        sfreq: float = 256,
    ) -> None:
        self.class_names, self.channel_names, self.sfreq = class_names, channel_names, sfreq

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
        flickers, count = flickers_of(self.class_names), len(self.classes_)
        if len(self.class_names) != count or count - len(flickers) > 1 or count < 2:
            raise ValueError(
                f"name each class by its flicker in Hz, from {SLOWEST:g} up, and at most one "
                f"otherwise: {{1: rest, 2: 13, 3: 17}}. They are {', '.join(self.class_names)}."
            )
        if max(flickers.values()) + 1 >= self.sfreq / 2:
            raise ValueError(f"a rate of {self.sfreq:g} Hz cannot hold the fastest flicker.")
        self.flickering_, self.hertz_ = np.array(list(flickers)), np.array(list(flickers.values()))
        apart = distances(places(self.channel_names, epochs.shape[1]), "Oz", "POz")
        self.channels_ = nearest(apart, _MOST_CHANNELS)
        self._fit(epochs[:, self.channels_], labels, whose(len(labels), groups, is_own)[1])
        return self

    def _fit(self, epochs: NDArray, labels: NDArray, own: NDArray) -> None:
        raise NotImplementedError

    def _probabilities(self, epochs: NDArray) -> NDArray:
        raise NotImplementedError

    def predict_proba(self, X: ArrayLike) -> NDArray:
        check_is_fitted(self)
        epochs = validate_data(self, X, allow_nd=True, reset=False)
        return self._probabilities(epochs[:, self.channels_])

    def predict(self, X: ArrayLike) -> NDArray:
        return self.classes_[self.predict_proba(X).argmax(axis=1)]

    def _fit_rest(self, evidence: NDArray, labels: NDArray) -> None:
        """Learn how weak the flickers' `evidence` (epochs, flickers) is at rest."""
        is_rest = ~np.isin(labels, self.flickering_)
        self.rest_ = None
        if is_rest.any():
            self.rest_ = LogisticRegression().fit(logsumexp(evidence, 1, keepdims=True), is_rest)

    def _with_rest(self, evidence: NDArray, more: NDArray | float = 0) -> NDArray:
        """`more` are further log-odds of rest."""
        at_rest = np.zeros((len(evidence), 1))
        if self.rest_ is not None:
            odds = self.rest_.decision_function(logsumexp(evidence, 1, keepdims=True)) + more
            at_rest = expit(odds)[:, None]
        shares = np.repeat(at_rest, len(self.classes_), axis=1)
        shares[:, self.flickering_] = (1 - at_rest) * softmax(evidence, axis=1)
        return shares


class SSVEPDecoder(_FlickerClassifier):
    """The likelihood ratio of each flicker's first three harmonics against the noise beside them.

    A line's Fourier coefficients z, whitened by that noise, are N(0, I) without the flicker and
    N(0, I + S) with it, whatever its phase. S is learnt.
    """

    def _lines(self, epochs: NDArray) -> NDArray:
        """Return z as (epochs, flickers, harmonics, channels); 0 for a line that cannot be seen."""
        count, seconds = epochs.shape[1], epochs.shape[2] / self.sfreq
        epochs = epochs - epochs.mean(axis=2, keepdims=True)
        times, size = np.arange(epochs.shape[2]) / self.sfreq, 2 * epochs.shape[2]
        spectra, hertz = np.fft.rfft(epochs, size), np.fft.rfftfreq(size, 1 / self.sfreq)
        width = max(_NEIGHBOURS, 1.5 * count / seconds)  # enough for a covariance
        lines = np.zeros((len(epochs), len(self.hertz_), len(_HARMONICS), count), complex)
        for (flicker, harmonic), line in np.ndenumerate(np.outer(self.hertz_, _HARMONICS)):
            if harmonic and (line > 0.47 * self.sfreq or abs(line - _MAINS).min() < 0.5):
                continue
            is_clear = abs(hertz[:, None] - [line, *_MAINS]).min(axis=1) > 1.2 / seconds
            beside = spectra[..., is_clear & (abs(hertz - line) <= width)]
            noise = (beside @ beside.conj().swapaxes(1, 2)).real / max(1, beside.shape[2])
            level = np.trace(noise, axis1=1, axis2=2)[:, None, None] / count
            whitener = invsqrtm(noise + (1e-4 * level + 1e-30) * np.eye(count))
            wave = np.exp(-2j * np.pi * line * times)
            lines[:, flicker, harmonic] = np.matvec(whitener, epochs @ wave)
        return lines

    def _patterns(self, lines: NDArray, labels: NDArray, own: NDArray) -> NDArray:
        """Return S as (flickers, harmonics, channels, channels)."""
        weights = np.where(own, 1, min(1, _OTHERS * len(self.classes_) / max(1, (~own).sum())))
        is_on, identity = labels[:, None] == self.flickering_, np.eye(lines.shape[3])
        sums = np.einsum("nf,nfhi,nfhj->fhij", weights[:, None] * is_on, lines, lines.conj())
        counts = (weights @ is_on)[:, None, None, None]
        common = sums.sum(axis=0) / max(counts.sum(), 1e-9)
        is_off = ~is_on[..., None] & lines.any(axis=3)
        floor = np.mean(abs(lines[is_off]) ** 2) if is_off.any() else 1
        mean = (sums + _OTHER_FLICKERS * common) / (counts + _OTHER_FLICKERS)
        values, vectors = np.linalg.eigh(mean - floor * identity)
        # Halved and widened, as the next session's pattern will not be quite this one.
        strengths = 0.5 * values.clip(min=0) + 0.1
        return (vectors * strengths[..., None, :]) @ vectors.conj().swapaxes(2, 3)

    @staticmethod
    def _evidence(lines: NDArray, patterns: NDArray) -> NDArray:
        total = np.eye(lines.shape[3]) + patterns
        explained = np.vecdot(lines, lines - np.matvec(np.linalg.inv(total), lines)).real
        ratios = explained - np.linalg.slogdet(total)[1] * lines.any(axis=3)
        return 0.3 * ratios.sum(axis=2)  # tempered, as the noise is only estimated

    def _below_mains(self, epochs: NDArray) -> NDArray:
        band = butter(2, [4, min(45, 0.45 * self.sfreq)], "band", fs=self.sfreq, output="sos")
        return sosfiltfilt(band, epochs, padlen=min(15, epochs.shape[2] - 1))

    def _fit(self, epochs: NDArray, labels: NDArray, own: NDArray) -> None:
        lines, evidence = self._lines(epochs), np.zeros((len(labels), len(self.hertz_)))
        self.patterns_ = self._patterns(lines, labels, own)
        for held in (np.arange(len(labels)) % _FOLDS == fold for fold in range(_FOLDS)):
            patterns = self._patterns(lines[~held], labels[~held], own[~held])
            evidence[held] = self._evidence(lines[held], patterns)
        self._fit_rest(evidence, labels)
        # Looking at nothing also changes a person's other rhythms.
        is_rest, self.state_ = ~np.isin(labels[own], self.flickering_), None
        if min(is_rest.sum(), (~is_rest).sum()) >= _FEWEST_AT_REST:
            self.state_ = tangent_space_regression(class_weight="balanced")
            self.state_.fit(self._below_mains(epochs[own]), is_rest)

    def _probabilities(self, epochs: NDArray) -> NDArray:
        more = self.state_.decision_function(self._below_mains(epochs)) if self.state_ else 0
        return self._with_rest(self._evidence(self._lines(epochs), self.patterns_), more)


class FlickerCCA(_FlickerClassifier):
    """The canonical correlation with each flicker's sines and cosines (Lin and others 2006).

    Only the level below which it answers rest is learnt.
    """

    def _correlations(self, epochs: NDArray) -> NDArray:
        times = np.arange(epochs.shape[2]) / self.sfreq
        bases, sizes, _ = np.linalg.svd(
            (epochs - epochs.mean(axis=2, keepdims=True)).swapaxes(1, 2), full_matrices=False
        )
        bases *= (sizes > 1e-6 * sizes[:, :1])[:, None]
        found = []
        for lines in np.outer(self.hertz_, _HARMONICS):
            angles = 2 * np.pi * np.outer(times, lines[lines < self.sfreq / 2])
            waves = np.c_[np.sin(angles), np.cos(angles)]
            found.append(np.linalg.svdvals(np.linalg.qr(waves - waves.mean(0))[0].T @ bases)[:, 0])
        return np.transpose(found)

    def _fit(self, epochs: NDArray, labels: NDArray, own: NDArray) -> None:
        self._fit_rest(_SHARPNESS * self._correlations(epochs), labels)

    def _probabilities(self, epochs: NDArray) -> NDArray:
        return self._with_rest(_SHARPNESS * self._correlations(epochs))


class FlickerTangentSpace(_FlickerClassifier):
    """Logistic regression on the covariances in a 1 Hz band around each flicker.

    After Kalunga and others (2016), doi:10.1016/j.neucom.2016.01.007.
    """

    def _covariances(self, epochs: NDArray) -> list[NDArray]:
        bands = (
            butter(2, [f - 0.5, f + 0.5], "band", fs=self.sfreq, output="sos") for f in self.hertz_
        )
        return [oas(sosfiltfilt(band, epochs, padtype=None)) for band in bands]

    def _features(self, covariances: list[NDArray]) -> NDArray:
        return np.hstack([s.transform(c) for s, c in zip(self.spaces_, covariances, strict=True)])

    def _fit(self, epochs: NDArray, labels: NDArray, own: NDArray) -> None:
        covariances = self._covariances(epochs)
        self.spaces_ = [TangentSpace().fit(each) for each in covariances]
        self.regression_ = LogisticRegression(max_iter=1000)
        self.regression_.fit(self._features(covariances), labels)

    def _probabilities(self, epochs: NDArray) -> NDArray:
        return self.regression_.predict_proba(self._features(self._covariances(epochs)))
