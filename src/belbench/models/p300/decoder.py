"""The recommended single-flash P300 decoder; docs/decoder.md explains it."""

from typing import Self

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from belbench.models.p300.flash_context import context_features, fit_calibration
from belbench.models.p300.matched_filter import crosstalk, fit_matched_filter, log_ratio
from belbench.models.p300.whitening import fit_whitening, project


class P300Decoder(ClassifierMixin, BaseEstimator):
    """Robust block-Toeplitz LDA with an empirical-Bayes ERP and corrections for overlap.

        score = b0 + b1 w d' S^-1 (x - m) + b . context

    S is the noise covariance, w the epoch's precision, d the denoised difference of the class
    means and m their midpoint. The score is the log-odds of `classes_[1]`. The context terms
    need `onsets` both in `fit` and when scoring; otherwise each epoch is scored on its own.

    X is (epochs, channels, times), or (epochs, times) for one channel, in time order. `onsets`
    is (epochs,), in seconds on one clock, with runs more than a second apart.

    Parameters
    ----------
    sfreq : float
        The epochs' sampling rate in Hz.
    tmin : float
        The time of an epoch's first sample, in seconds from the flash.
    """

    def __init__(self, sfreq: float = 40.0, tmin: float = 0.0) -> None:
        self.sfreq = sfreq
        self.tmin = tmin

    def fit(self, X: ArrayLike, y: ArrayLike, onsets: ArrayLike | None = None) -> Self:
        """Learn the noise, the target response and the calibration from labelled epochs."""
        epochs, targets = validate_data(self, X, y, allow_nd=True, dtype=np.float64)
        check_classification_targets(targets)
        self.classes_, labels = np.unique(targets, return_inverse=True)
        if len(self.classes_) != 2:
            raise ValueError(
                f"Only binary classification is supported; y has {len(self.classes_)} class(es)."
            )
        if not np.isfinite(self.tmin):
            raise ValueError(f"tmin must be a time in seconds, got {self.tmin}.")
        clock = _check_onsets(onsets, len(epochs))

        self.whitening_ = fit_whitening(epochs, labels, self.sfreq)
        Z, weights = project(epochs, self.whitening_)
        step = int(self.whitening_["step"])
        self.rate_ = self.sfreq / step
        times = self.tmin + (step * np.arange(Z.shape[2]) + (step - 1) / 2) / self.sfreq
        matched, ratios = fit_matched_filter(Z, labels, weights, self.whitening_, times)
        self.erp_, self.coef_, self.offset_ = matched

        self.prior_ = float(labels.mean())
        self.calibration_ = fit_calibration(ratios[:, None], labels)
        self.context_ = np.empty(0)
        if clock is not None:
            self.context_ = fit_calibration(self._with_context(ratios, weights, clock), labels)
        return self

    def decision_function(self, X: ArrayLike, onsets: ArrayLike | None = None) -> ndarray:
        """Return the log-odds of `classes_[1]`, prior included, as (epochs,)."""
        check_is_fitted(self)
        epochs = validate_data(self, X, allow_nd=True, dtype=np.float64, reset=False)
        clock = _check_onsets(onsets, len(epochs))
        Z, weights = project(epochs, self.whitening_)
        ratios = log_ratio(Z, weights, self.coef_, self.offset_)
        if clock is None or not self.context_.size:
            return self._alone(ratios)
        return self.context_[0] + self._with_context(ratios, weights, clock) @ self.context_[1:]

    def predict(self, X: ArrayLike, onsets: ArrayLike | None = None) -> ndarray:
        """Return the more probable class of each epoch."""
        scores = self.decision_function(X, onsets)
        return self.classes_[(scores > 0).astype(int)]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        tags.input_tags.three_d_array = True
        return tags

    def _alone(self, ratios: ndarray) -> ndarray:
        return self.calibration_[0] + self.calibration_[1] * ratios

    def _with_context(self, ratios: ndarray, weights: ndarray, onsets: ndarray) -> ndarray:
        surprise = expit(self._alone(ratios)) - self.prior_
        leak = crosstalk(self.erp_, self.coef_)
        context = context_features(ratios, weights, surprise, onsets, leak, self.rate_)
        return np.column_stack([ratios, context])


def _check_onsets(onsets: ArrayLike | None, n_epochs: int) -> ndarray | None:
    if onsets is None:
        return None
    clock = np.asarray(onsets, dtype=np.float64)
    if clock.shape != (n_epochs,):
        raise ValueError(f"onsets must have one time per epoch, ({n_epochs},), got {clock.shape}.")
    if not np.isfinite(clock).all() or (np.diff(clock) < 0).any():
        raise ValueError("onsets must be finite and in increasing order, on one clock.")
    return clock
