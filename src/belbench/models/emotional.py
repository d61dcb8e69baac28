"""Brain emotional learning: the amygdala and orbitofrontal cortex under DCBEL and BELBAC."""

from collections.abc import Sequence
from itertools import product
from typing import Any, Self

import numpy as np
from numba import njit
from numpy.typing import ArrayLike, NDArray
from sklearn.base import clone
from sklearn.utils import check_random_state
from sklearn.utils.validation import validate_data

from belbench.data.auc import auc
from belbench.models.base import BinaryClassifier, with_constant
from belbench.models.inner_folds import inner_folds

# What the orbitofrontal cortex learns from.
AMYGDALA_EXCESS, OUTPUT_ERROR, OWN_ERROR = range(3)
# A rate scaled to fewer inputs is so high that the last few trials decide every answer.
_FEWEST_INPUTS = 32
_INNER_FOLDS = 3


@njit(cache=True, fastmath={"reassoc", "contract"})
def learn(
    S: NDArray,
    thalamus: NDArray,
    rewards: NDArray,
    order: NDArray,
    V: NDArray,
    W: NDArray,
    alpha: float,
    beta: float,
    rule: int,
) -> None:
    """Update V (inputs + 1,) and W (inputs,) in place, one row of S at a time in `order`."""
    n_inputs = S.shape[1]
    for trial in order:
        s, reward = S[trial], rewards[trial]
        amygdala, orbitofrontal = V[n_inputs] * thalamus[trial], 0.0
        for i in range(n_inputs):
            amygdala += V[i] * s[i]
            orbitofrontal += W[i] * s[i]
        if rule == OUTPUT_ERROR:
            correction = amygdala - orbitofrontal - reward
        elif rule == OWN_ERROR:
            correction = orbitofrontal - reward
        elif reward != 0:
            correction = max(amygdala - reward, 0.0) - orbitofrontal
        else:
            correction = max(amygdala - orbitofrontal, 0.0)
        v_step, w_step = alpha * max(reward - amygdala, 0.0), beta * correction
        for i in range(n_inputs):
            V[i] += v_step * s[i]
            W[i] += w_step * s[i]
        V[n_inputs] += v_step * thalamus[trial]


@njit(cache=True)
def _weights_by_pass(
    S: NDArray,
    thalamus: NDArray,
    rewards: NDArray,
    orders: NDArray,
    alpha: float,
    beta: float,
    rule: int,
) -> NDArray:
    """Learn from zero, in a pass for each row of `orders`. Return [V, W] after every pass."""
    V, W = np.zeros(S.shape[1] + 1), np.zeros(S.shape[1])
    history = np.empty((len(orders), len(V) + len(W)))
    for number in range(len(orders)):
        learn(S, thalamus, rewards, orders[number], V, W, alpha, beta, rule)
        history[number, : len(V)], history[number, len(V) :] = V, W
    return history


def _output(X: NDArray, V: NDArray, W: NDArray) -> NDArray:
    return with_constant(X) @ (V[:-1] - W) + V[-1] * X.max(axis=1)


def _loss(scores: NDArray, signs: NDArray, kind: str) -> float:
    if kind == "error" or not np.isfinite(scores).all():
        return float(np.mean((scores - signs) ** 2))
    return 1 - auc(signs > 0, scores)


def _range_of(X: NDArray, input_range: str) -> tuple[Any, Any]:
    """Return the offset and the span that bring each input into its range."""
    if input_range not in ("given", "unit"):
        raise ValueError(f"input_range must be 'given' or 'unit', not {input_range!r}.")
    if input_range == "given":
        return None, None
    span = np.ptp(X, axis=0)
    return X.min(axis=0), np.where(span > 0, span, 1)


class EmotionalLearner(BinaryClassifier):
    """With S = [x, 1] and Th = max(x): Ea = V . [S, Th], Eo = W . S, and the score is Ea - Eo.

    The amygdala learns dV = alpha [S, Th] max(R - Ea, 0) for a reward R of +1 or -1. A rate left
    as None is `relative_rate` over the number of inputs (at least 32), which is 0.001 for 128
    inputs; it shrinks further if the inputs' mean square exceeds 1. `input_range="unit"` first
    maps each input to [0, 1]. With `average`, the weights are the mean over the later half of the
    passes, so that they do not hang on the order of the last trials.

    `relative_rate`, `n_passes` and `input_range` may each list candidates. Cross-validation in the
    training trials then chooses, by squared `error` or by `auc` (`choose_by`).
    """

    # For models that were saved without these.
    input_range: str | Sequence[str] = "given"
    average, choose_by = False, "error"
    input_offset_ = input_span_ = None

    def __init__(
        self,
        alpha: float | None = None,
        beta: float | None = None,
        relative_rate: float | Sequence[float] = 0.128,
        n_passes: int | Sequence[int] = 10,
        random_state: int | None = 0,
        *,
        input_range: str | Sequence[str] = "given",
        average: bool = False,
        choose_by: str = "error",
    ) -> None:
        self.alpha = alpha
        self.beta = beta
        self.relative_rate = relative_rate
        self.n_passes = n_passes
        self.random_state = random_state
        self.input_range = input_range
        self.average = average
        self.choose_by = choose_by

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        groups: ArrayLike | None = None,
        is_own: ArrayLike | None = None,
    ) -> Self:
        """Learn from X (trials, features) and y (trials,).

        `groups` says whose each trial is, so that settings are chosen on people left out whole.
        The model then adapts to the trials marked `is_own`, by one more pass over those in order.
        """
        features, labels = validate_data(self, X, y, dtype=np.float64, order="C")
        self._set_classes(labels)
        if len(self.classes_) > 2:
            self.against_rest_ = [
                clone(self).fit(features, labels == name, groups, is_own) for name in self.classes_
            ]
            return self
        signs = self._signs(labels)
        self._fit(features, signs, groups)
        if is_own is not None and np.any(is_own):
            self._learn(features, signs, np.flatnonzero(is_own))
        return self

    def partial_fit(self, X: ArrayLike, y: ArrayLike, classes: ArrayLike | None = None) -> Self:
        """Learn from each trial once, in order. A first call with one class needs `classes`.

        Of settings that list candidates, a first call takes the first.
        """
        is_first = not hasattr(self, "classes_")
        features, labels = validate_data(self, X, y, reset=is_first, dtype=np.float64, order="C")
        if is_first:
            self._set_classes(labels if classes is None else classes)
        signs = self._signs(labels)
        if len(self.classes_) > 2:
            self.against_rest_ = (
                [clone(self) for _ in self.classes_] if is_first else self.against_rest_
            )
            for name, model in zip(self.classes_, self.against_rest_, strict=True):
                model.partial_fit(features, labels == name, classes=[False, True])
            return self
        if is_first:
            self._start(features, *next(self._candidates()))
        self._learn(features, signs, np.arange(len(features)))
        return self

    def _rule(self) -> int:
        raise NotImplementedError

    def _candidates(self) -> "product[tuple[str, float]]":
        return product(np.ravel(self.input_range).tolist(), np.ravel(self.relative_rate).tolist())

    def _fit(self, X: NDArray, signs: NDArray, groups: ArrayLike | None = None) -> None:
        passes = np.ravel(self.n_passes).tolist()
        if min(passes) < 1:
            raise ValueError(f"n_passes must be at least 1, not {self.n_passes}.")
        if self.choose_by not in ("error", "auc"):
            raise ValueError(f"choose_by must be 'error' or 'auc', not {self.choose_by!r}.")
        options = [(*candidate, count) for candidate in self._candidates() for count in passes]
        best = 0
        if len(options) > 1 and min(np.sum(signs > 0), np.sum(signs < 0)) > 1:
            folds = inner_folds(signs, _INNER_FOLDS, groups)
            best = int(np.sum([self._losses(X, signs, *f, passes) for f in folds], axis=0).argmin())
        self.input_range_, self.relative_rate_, self.n_passes_ = options[best]
        self._start(X, self.input_range_, self.relative_rate_)
        history = self._history(X, signs, self._orders(len(X), self.n_passes_))
        self._keep(*self._weights(history, self.n_passes_))

    def _losses(
        self, X: NDArray, signs: NDArray, train: NDArray, held: NDArray, passes: list[int]
    ) -> list[float]:
        """Each option's loss on the held-out trials."""
        losses, orders, inner = [], self._orders(len(train), max(passes)), X[train]
        for candidate in self._candidates():
            self._start(inner, *candidate)
            history, inputs = self._history(inner, signs[train], orders), self._inputs(X[held])
            for count in passes:
                with np.errstate(all="ignore"):  # a rate that diverges simply loses
                    scores = _output(inputs, *self._weights(history, count))
                    losses.append(np.fmin(_loss(scores, signs[held], self.choose_by), np.inf))
        return losses

    def _orders(self, n_trials: int, n_passes: int) -> NDArray:
        random = check_random_state(self.random_state)
        return np.array([random.permutation(n_trials) for _ in range(n_passes)])

    def _inputs(self, X: NDArray) -> NDArray:
        return X if self.input_span_ is None else (X - self.input_offset_) / self.input_span_

    def _start(self, X: NDArray, input_range: str, relative_rate: float) -> None:
        self.input_offset_, self.input_span_ = _range_of(X, input_range)
        inputs, n_features = self._inputs(X), X.shape[1]
        rate = relative_rate / max(n_features, _FEWEST_INPUTS, np.vdot(inputs, inputs) / len(X))
        self.alpha_ = float(rate if self.alpha is None else self.alpha)
        self.beta_ = float(rate if self.beta is None else self.beta)
        self._keep(np.zeros(n_features + 2), np.zeros(n_features + 1))

    def _history(self, X: NDArray, rewards: NDArray, orders: NDArray) -> NDArray:
        inputs = self._inputs(X)
        rates = (self.alpha_, self.beta_, self._rule())
        return _weights_by_pass(with_constant(inputs), inputs.max(axis=1), rewards, orders, *rates)

    def _weights(self, history: NDArray, n_passes: int) -> list[NDArray]:
        """Return V and W after that many passes."""
        both = history[n_passes // 2 if self.average else n_passes - 1 : n_passes].mean(axis=0)
        return np.split(both, [len(self.amygdala_weights_)])

    def _learn(self, X: NDArray, rewards: NDArray, order: NDArray) -> None:
        V, W = self.amygdala_weights_.copy(), self.orbitofrontal_weights_.copy()
        inputs, rates = self._inputs(X), (self.alpha_, self.beta_, self._rule())
        learn(with_constant(inputs), inputs.max(axis=1), rewards, order, V, W, *rates)
        self._keep(V, W)

    def _keep(self, V: NDArray, W: NDArray) -> None:
        if not (np.isfinite(V).all() and np.isfinite(W).all()):
            raise ValueError("Learning diverged. Lower alpha and beta, or scale the features.")
        self.amygdala_weights_, self.orbitofrontal_weights_ = V, W

    def _score(self, X: NDArray) -> NDArray:
        return _output(self._inputs(X), self.amygdala_weights_, self.orbitofrontal_weights_)
