"""Brain emotional learning: the amygdala and orbitofrontal cortex under DCBEL and BELBAC."""

import numpy as np
from numba import njit
from numpy.typing import ArrayLike, NDArray
from sklearn.utils import check_random_state
from sklearn.utils.validation import validate_data

from belbench.models.base import BinaryClassifier, with_constant

# What the orbitofrontal cortex learns from.
AMYGDALA_EXCESS, OUTPUT_ERROR, OWN_ERROR = range(3)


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


class EmotionalLearner(BinaryClassifier):
    """With S = [x, 1] and Th = max(x): Ea = V . [S, Th], Eo = W . S, and the score is Ea - Eo.

    The amygdala learns dV = alpha [S, Th] max(R - Ea, 0) for a reward R of +1 or -1. A rate left
    as None is `relative_rate` over the number of inputs, which is 0.001 for 128 inputs; it shrinks
    further if the inputs' mean square exceeds 1.
    """

    def __init__(
        self,
        alpha: float | None = None,
        beta: float | None = None,
        relative_rate: float = 0.128,
        n_passes: int = 10,
        random_state: int | None = 0,
    ) -> None:
        self.alpha = alpha
        self.beta = beta
        self.relative_rate = relative_rate
        self.n_passes = n_passes
        self.random_state = random_state

    def partial_fit(
        self, X: ArrayLike, y: ArrayLike, classes: ArrayLike | None = None
    ) -> "EmotionalLearner":
        """Learn from each trial once, in order. A first call with one class needs `classes`."""
        is_first = not hasattr(self, "amygdala_weights_")
        features, labels = validate_data(self, X, y, reset=is_first, dtype=np.float64, order="C")
        if is_first:
            self._set_classes(labels if classes is None else classes)
            self._start(features)
        self._learn(features, self._signs(labels), np.arange(len(features)))
        return self

    def _rule(self) -> int:
        raise NotImplementedError

    def _fit(self, X: NDArray, signs: NDArray) -> None:
        if self.n_passes < 1:
            raise ValueError(f"n_passes must be at least 1, not {self.n_passes}.")
        random = check_random_state(self.random_state)
        self._start(X)
        self._learn(X, signs, np.ravel([random.permutation(len(X)) for _ in range(self.n_passes)]))

    def _start(self, X: NDArray) -> None:
        n_features = X.shape[1]
        rate = self.relative_rate / max(n_features, np.vdot(X, X) / len(X))
        self.alpha_ = float(rate if self.alpha is None else self.alpha)
        self.beta_ = float(rate if self.beta is None else self.beta)
        self.amygdala_weights_ = np.zeros(n_features + 2)
        self.orbitofrontal_weights_ = np.zeros(n_features + 1)

    def _learn(self, X: NDArray, rewards: NDArray, order: NDArray) -> None:
        V, W = self.amygdala_weights_.copy(), self.orbitofrontal_weights_.copy()
        rule = self._rule()
        learn(with_constant(X), X.max(axis=1), rewards, order, V, W, self.alpha_, self.beta_, rule)
        if not (np.isfinite(V).all() and np.isfinite(W).all()):
            raise ValueError("Learning diverged. Lower alpha and beta, or scale the features.")
        self.amygdala_weights_, self.orbitofrontal_weights_ = V, W

    def _score(self, X: NDArray) -> NDArray:
        V, W = self.amygdala_weights_, self.orbitofrontal_weights_
        return with_constant(X) @ (V[:-1] - W) + V[-1] * X.max(axis=1)
