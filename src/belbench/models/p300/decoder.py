"""The recommended single-flash P300 decoder; docs/decoder.md explains it."""

from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from belbench.models.p300._known_person import fit_alone, fit_with_others
from belbench.models.p300._person import MIN_EPOCHS, Recording, is_usable, summarise
from belbench.models.p300._population import pool
from belbench.models.p300._readout import Readout, log_odds
from belbench.models.p300._stranger import fit_stranger, project_aligned, project_as_typical
from belbench.models.p300.whitening import State, _as_epochs, _decimate, project


class P300Decoder(ClassifierMixin, BaseEstimator):
    """Robust block-Toeplitz LDA with an empirical-Bayes ERP and corrections for overlap.

        score = b0 + b1 w d' S^-1 (x - m) + b . context

    S is the noise covariance, w the epoch's precision, d the denoised difference of the class
    means and m their midpoint. The score is the log-odds of `classes_[1]`. The context terms
    need `onsets` both in `fit` and when scoring; otherwise each epoch is scored on its own.

    X is (epochs, channels, times), or (epochs, times) for one channel, in time order. `onsets`
    is (epochs,), in seconds on one clock, with runs more than a second apart.

    Given `groups`, other people's epochs are a prior on d, S and b, which the person's own
    epochs outweigh as they grow. With no own epochs the model is for a stranger.

    Parameters
    ----------
    sfreq : float
        The epochs' sampling rate in Hz.
    tmin : float
        The time of an epoch's first sample, in seconds from the flash.
    align : bool
        Whether a model for a stranger whitens the epochs that it scores, which must be one
        person's, by their own statistics. No other model is affected.

    Attributes
    ----------
    uses_test_signal_ : bool
        Whether the model aligns, so that a score depends on all epochs scored with it.
    trust_ : float
        The weight of the filter that uses other people: 0 without any, 1 for a stranger.
    """

    align = False  # for models that were saved without this parameter

    def __init__(self, sfreq: float = 40.0, tmin: float = 0.0, align: bool = False) -> None:
        self.sfreq = sfreq
        self.tmin = tmin
        self.align = align

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        onsets: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        is_own: ArrayLike | None = None,
    ) -> Self:
        """Learn the noise, the target response and the calibration from labelled epochs.

        `groups` (epochs,) says whose each epoch is; a person's epochs must be contiguous.
        `is_own` (epochs,) marks those of the person on whom the model will be used.
        """
        epochs, targets = validate_data(self, X, y, allow_nd=True, dtype=np.float64)
        check_classification_targets(targets)
        self.classes_, labels = np.unique(targets, return_inverse=True)
        if len(self.classes_) != 2:
            raise ValueError(
                f"Only binary classification is supported; y has {len(self.classes_)} class(es)."
            )
        if not np.isfinite(self.tmin):
            raise ValueError(f"tmin must be a time in seconds, got {self.tmin}.")
        everyone = Recording(_as_epochs(epochs), labels, _check_onsets(onsets, len(epochs)))
        own, others = _split_people(everyone, groups, is_own)

        self.aligned_: dict[str, Any] = {}
        self.whitening_, readout = self._fit_people(own, others)
        self.erp_, self.coef_, self.offset_, self.rate_, self.prior_ = readout[:5]
        self.calibration_, self.context_ = readout.calibration, readout.context
        self.uses_test_signal_ = bool(self.aligned_)
        return self

    def decision_function(self, X: ArrayLike, onsets: ArrayLike | None = None) -> ndarray:
        """Return the log-odds of `classes_[1]`, prior included, as (epochs,)."""
        check_is_fitted(self)
        epochs = _as_epochs(validate_data(self, X, allow_nd=True, dtype=np.float64, reset=False))
        clock = _check_onsets(onsets, len(epochs))
        state = self.whitening_
        if _decimate(epochs[:1], int(state["step"])).shape[1:] != state["centre"].shape:
            raise ValueError("The epochs differ in channels or length from the training epochs.")
        if getattr(self, "uses_test_signal_", False) and len(epochs) >= MIN_EPOCHS:
            projected = project_aligned(epochs, state, self.sfreq)
            return log_odds(Readout(**self.aligned_), *projected, clock)
        # Only the typical person's state, by which a stranger is scored, has a covariance.
        projected = (project_as_typical if "covariance" in state else project)(epochs, state)
        readout = Readout(*(getattr(self, f"{name}_") for name in Readout._fields))
        return log_odds(readout, *projected, clock)

    def predict(self, X: ArrayLike, onsets: ArrayLike | None = None) -> ndarray:
        """Return the more probable class of each epoch."""
        scores = self.decision_function(X, onsets)
        return self.classes_[(scores > 0).astype(int)]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        tags.input_tags.three_d_array = True
        return tags

    def _fit_people(self, own: Recording, others: list[Recording]) -> tuple[State, Readout]:
        if not others:
            self.trust_ = 0.0
            return fit_alone(own, self.sfreq, self.tmin)
        people = [summarise(other, self.sfreq, self.tmin) for other in others]
        population = pool(people, self.sfreq, self.tmin)
        rate = self.sfreq / int(population.projection["step"])
        if is_usable(own):
            _, aligned = fit_stranger(population, others, rate, is_aligned=True)
            state, readout, self.trust_ = fit_with_others(
                own, population, aligned, self.sfreq, self.tmin
            )
            return state, readout
        self.trust_ = 1.0
        if self.align:
            self.aligned_ = fit_stranger(population, others, rate, is_aligned=True)[1]._asdict()
        return fit_stranger(population, others, rate, is_aligned=False)


def _split_people(
    everyone: Recording, groups: ArrayLike | None, is_own: ArrayLike | None
) -> tuple[Recording, list[Recording]]:
    """Return the person's own epochs, and those of each other person who can be learnt from."""
    if groups is None:
        return everyone, []
    n_epochs = len(everyone.X)
    names = np.asarray(groups)
    mine = np.zeros(n_epochs, dtype=bool) if is_own is None else np.asarray(is_own)
    if names.shape != (n_epochs,):
        raise ValueError(
            f"groups must name one person per epoch, ({n_epochs},), got {names.shape}."
        )
    if mine.shape != (n_epochs,) or not np.isin(mine, (0, 1)).all():
        raise ValueError(f"is_own must be True or False for each epoch, ({n_epochs},).")
    starts = np.flatnonzero(np.r_[True, names[1:] != names[:-1]])
    if len(starts) != len(np.unique(names)):
        raise ValueError("groups must keep each person's epochs together.")
    if len(starts) == 1:
        return everyone, []
    if (np.isin(names, names[mine == 1]) != mine).any():
        raise ValueError("is_own must mark all of a person's epochs or none.")

    def part(rows: slice | ndarray) -> Recording:
        X, labels, onsets = everyone
        return Recording(X[rows], labels[rows], None if onsets is None else onsets[rows])

    own = part(mine == 1)
    # Slices, so that no one's epochs are copied.
    others = [part(slice(*ends)) for ends in pairwise([*starts, n_epochs]) if not mine[ends[0]]]
    others = [other for other in others if is_usable(other)]
    return (own if others or is_usable(own) else everyone), others


def _check_onsets(onsets: ArrayLike | None, n_epochs: int) -> ndarray | None:
    if onsets is None:
        return None
    clock = np.asarray(onsets, dtype=np.float64)
    if clock.shape != (n_epochs,):
        raise ValueError(f"onsets must have one time per epoch, ({n_epochs},), got {clock.shape}.")
    if not np.isfinite(clock).all() or (np.diff(clock) < 0).any():
        raise ValueError("onsets must be finite and in increasing order, on one clock.")
    return clock
