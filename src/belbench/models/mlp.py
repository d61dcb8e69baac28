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


class _Batch:
    """Back-propagation on fixed trials, with all weights in one vector."""

    def __init__(
        self, shapes: Sequence[tuple], X: NDArray, targets: NDArray, logistic: bool
    ) -> None:
        self.X, self.logistic = X, logistic
        self.targets = targets.reshape(len(X), shapes[-1][1])
        ends = np.cumsum([rows * units for rows, units in shapes]).tolist()
        self._places = list(zip(map(slice, [0, *ends], ends), shapes, strict=True))

    def layers(self, weights: NDArray) -> Layers:
        return [weights[place].reshape(shape) for place, shape in self._places]

    def error(self, weights: NDArray) -> float:
        self._layers = self.layers(weights)
        *self._inputs, self._output = forward(self._layers, self.X, self.logistic)
        self._residual = self._output - self.targets
        return float(np.add.reduce(np.square(self._residual), None)) / self._residual.size

    def gradient(self) -> NDArray:
        """At the weights whose error was taken last."""
        delta, parts = 2 * self._residual / self._residual.size, []
        if self.logistic:
            delta *= self._output * (1 - self._output)
        for layer, below in zip(self._layers[::-1], self._inputs[::-1], strict=True):
            # The same sum as `delta.sum(axis=0)`, which is slow for a few columns.
            bias = np.einsum("tu->u", delta) if delta.shape[1] > 1 else np.add.reduce(delta)
            parts += [bias, below.T @ delta]
            if below is not self.X:
                delta = np.dot(delta, layer[:-1].T)
                delta *= 1 - np.square(below)
        return np.concatenate(parts[::-1], axis=None)


def error_and_gradient(
    layers: Layers, X: NDArray, targets: NDArray, logistic: bool
) -> tuple[float, Layers]:
    """Return the mean squared error and its gradient, by back-propagation."""
    batch = _Batch([layer.shape for layer in layers], X, targets, logistic)
    return batch.error(np.concatenate(layers, axis=None)), batch.layers(batch.gradient())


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
        sizes = pairwise([X.shape[1], *self.hidden_units, signs.shape[1]])
        shapes = [(n + 1, units) for n, units in sizes]
        training, held = (_Batch(shapes, X[p], targets[p], logistic) for p in (~is_held, is_held))

        # Small first weights, so that little of the random start survives early stopping.
        first = [random.normal(0, 0.3 / np.sqrt(shape[0]), shape) for shape in shapes]
        best = weights = np.concatenate(first, axis=None)
        velocity = np.zeros_like(weights)
        errors, gradient = [training.error(weights)], training.gradient()
        rate, least_error = self.learning_rate, np.inf
        for _ in range(self.max_epochs):
            velocity = self.momentum * velocity - rate * gradient
            error = training.error(moved := weights + velocity)
            if not error <= TOLERATED_RISE * errors[-1]:
                rate, velocity = rate * RATE_CUT, np.zeros_like(weights)
                continue
            rate *= RATE_GROWTH if error < errors[-1] else 1
            weights, gradient = moved, training.gradient()
            errors.append(error)
            if (error := held.error(weights) if is_held.any() else error) < least_error:
                best, least_error = weights, error
        self.layers_ = [layer.copy() for layer in training.layers(best)]
        self.error_curve_ = np.array(errors)  # a list of numbers is slow to save

    def _score(self, X: NDArray) -> NDArray:
        # Before the logistic function: the same ranking and decision, without saturation.
        return forward(self.layers_, X, logistic=False)[-1][:, 0]

    def _score_many(self, X: NDArray) -> NDArray:
        return forward(self.layers_, X, logistic=False)[-1]
