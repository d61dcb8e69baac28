"""The multilayer perceptron of all four papers."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit
from sklearn.utils import check_random_state

from belbench.models.base import BinaryClassifier

Layers = list[NDArray]  # each (inputs + 1, units); the last row is the bias

RATE_GROWTH, RATE_CUT, TOLERATED_RISE = 1.05, 0.7, 1.04
MIN_HELD_OUT_PER_CLASS = 5


def forward(layers: Layers, X: NDArray, logistic: bool) -> list[NDArray]:
    """Return the input and every layer's activations."""
    activations = [X]
    for layer in layers[:-1]:
        activations.append(np.tanh(activations[-1] @ layer[:-1] + layer[-1]))
    output = activations[-1] @ layers[-1][:-1] + layers[-1][-1]
    return [*activations, expit(output) if logistic else output]


def error_and_gradient(
    layers: Layers, X: NDArray, targets: NDArray, logistic: bool
) -> tuple[float, Layers]:
    """Return the mean squared error and its gradient, by back-propagation."""
    *inputs, output = forward(layers, X, logistic)
    residual = output - targets.reshape(len(X), -1)
    delta = 2 * residual / residual.size * (output * (1 - output) if logistic else 1)
    gradient = []
    for layer, below in zip(layers[::-1], inputs[::-1], strict=True):
        gradient.append(np.vstack([below.T @ delta, delta.sum(axis=0)]))
        if below is not X:
            delta = delta @ layer[:-1].T * (1 - below**2)
    return float(np.mean(residual**2)), gradient[::-1]


def hold_out(signs: NDArray, fraction: float, random: np.random.RandomState) -> NDArray:
    """Mark a random share of each class; none where a class is too small to judge by."""
    is_held = np.zeros(len(signs), dtype=bool)
    for sign in np.unique(signs):
        members = random.permutation(np.flatnonzero(signs == sign))
        count = int(fraction * len(members))
        if count < MIN_HELD_OUT_PER_CLASS:
            return np.zeros_like(is_held)
        is_held[members[:count]] = True
    return is_held


class MLP(BinaryClassifier):
    """Tanh layers and a `linear` or `logistic` output, trained on the mean squared error.

    More than two classes get an output each.

    Batch gradient descent with momentum. The rate grows 5% after a step that lowers the error; a
    step that raises it by over 4% is undone and cuts the rate by 30%. The weights kept are those
    with the least error on `validation_fraction` of the training trials, which are not trained on.
    """

    def __init__(
        self,
        hidden_units: Sequence[int] = (15,),
        output: str = "linear",
        max_epochs: int = 300,
        learning_rate: float = 0.01,
        momentum: float = 0.9,
        validation_fraction: float = 0.15,
        random_state: int | None = 0,
    ) -> None:
        self.hidden_units = hidden_units
        self.output = output
        self.max_epochs = max_epochs
        self.learning_rate = learning_rate
        self.momentum = momentum
        self.validation_fraction = validation_fraction
        self.random_state = random_state

    def _fit(self, X: NDArray, signs: NDArray) -> None:
        self._train(X, signs, signs[:, None])

    def _fit_many(self, X: NDArray, index: NDArray) -> None:
        self._train(X, index, 2 * np.eye(len(self.classes_))[index] - 1)

    def _train(self, X: NDArray, labels: NDArray, signs: NDArray) -> None:
        """`signs` is (trials, outputs)."""
        if self.output not in ("linear", "logistic"):
            raise ValueError(f"output must be 'linear' or 'logistic', not {self.output!r}.")
        logistic = self.output == "logistic"
        random = check_random_state(self.random_state)
        targets = (signs + 1) / 2 if logistic else signs
        is_held = hold_out(labels, self.validation_fraction, random)
        training, held = (X[~is_held], targets[~is_held], logistic), X[is_held]

        # Small first weights, so that little of the random start survives early stopping.
        sizes = pairwise([X.shape[1], *self.hidden_units, signs.shape[1]])
        layers = [random.normal(0, 0.3 / np.sqrt(n + 1), (n + 1, units)) for n, units in sizes]
        velocity = [np.zeros_like(layer) for layer in layers]
        error, gradient = error_and_gradient(layers, *training)
        rate, least_error = self.learning_rate, np.inf
        self.layers_, errors = layers, [error]
        for _ in range(self.max_epochs):
            velocity = [
                self.momentum * v - rate * g for v, g in zip(velocity, gradient, strict=True)
            ]
            moved = [layer + v for layer, v in zip(layers, velocity, strict=True)]
            new_error, new_gradient = error_and_gradient(moved, *training)
            if not new_error <= TOLERATED_RISE * error:
                rate, velocity = rate * RATE_CUT, [np.zeros_like(v) for v in velocity]
                continue
            rate *= RATE_GROWTH if new_error < error else 1
            layers, error, gradient = moved, new_error, new_gradient
            errors.append(error)
            if len(held):
                output = forward(layers, held, logistic)[-1]
                new_error = float(np.mean((output - targets[is_held]) ** 2))
            if new_error < least_error:
                self.layers_, least_error = layers, new_error
        self.error_curve_ = np.array(errors)  # a list of numbers is slow to save

    def _score(self, X: NDArray) -> NDArray:
        # Before the logistic function: the same ranking and decision, without saturation.
        return forward(self.layers_, X, logistic=False)[-1][:, 0]

    def _score_many(self, X: NDArray) -> NDArray:
        return forward(self.layers_, X, logistic=False)[-1]
