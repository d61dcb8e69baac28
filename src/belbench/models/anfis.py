"""The adaptive neuro-fuzzy inference system, with hybrid learning."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from belbench.models.base import with_constant
from belbench.models.fuzzy import consequent_design, firing_strengths, infer

TINY = 1e-9
STEP_GROWTH, STEP_CUT = 1.1, 0.9


def log_bell(X: NDArray, premises: NDArray) -> NDArray:
    """Return log 1 / (1 + |(x - c) / a|^2b) as (trials, rules, inputs).

    `premises` is (3, rules, inputs): the widths a, slopes b and centres c.
    """
    a, b, c = premises
    return -np.logaddexp(0, 2 * b * np.log(np.maximum(np.abs((X[:, None] - c) / a), TINY)))


def predict(X: NDArray, premises: NDArray, consequents: NDArray) -> NDArray:
    return infer(X, firing_strengths(log_bell(X, premises)), consequents)


def _solve(X: NDArray, y: NDArray, strengths: NDArray) -> NDArray:
    return np.linalg.lstsq(consequent_design(X, strengths), y)[0].reshape(strengths.shape[1], -1)


def solve_consequents(X: NDArray, y: NDArray, premises: NDArray) -> NDArray:
    """The forward pass: least squares, with the memberships held still."""
    return _solve(X, y, firing_strengths(log_bell(X, premises)))


def premise_gradient(X: NDArray, y: NDArray, premises: NDArray, consequents: NDArray) -> NDArray:
    """The backward pass: the mean squared error's gradient, with the consequents held still."""
    log_memberships = log_bell(X, premises)
    strengths = firing_strengths(log_memberships)
    return _gradient(X, y, premises, consequents, log_memberships, strengths)


def _gradient(
    X: NDArray,
    y: NDArray,
    premises: NDArray,
    consequents: NDArray,
    log_memberships: NDArray,
    strengths: NDArray,
) -> NDArray:
    a, b, c = premises
    output = infer(X, strengths, consequents)[:, None]
    rule_outputs = with_constant(X) @ consequents.T
    by_log_strength = 2 * (output - y[:, None]) / len(X) * strengths * (rule_outputs - output)
    by_exponent = by_log_strength[:, :, None] * -np.expm1(log_memberships)
    offset = X[:, None] - c
    offset = np.where(np.abs(offset) < TINY, TINY, offset)
    slopes = np.broadcast_arrays(2 * b / a, -2 * np.log(np.abs(offset / a)), 2 * b / offset)
    return (by_exponent * np.array(slopes)).sum(axis=1)


class ANFIS(RegressorMixin, BaseEstimator):
    """A regressor: first-order Sugeno rules, each with a generalised bell membership per input.

    Every epoch solves the consequents by least squares, then moves the memberships `step_size`
    down the gradient. One input and two rules give the 6 non-linear parameters (`premises_`) and
    4 linear ones (`consequents_`) of Dzitac, Vesselenyi and Tarca 2011.
    """

    def __init__(self, n_rules: int = 2, n_epochs: int = 50, step_size: float = 0.01) -> None:
        self.n_rules = n_rules
        self.n_epochs = n_epochs
        self.step_size = step_size

    def fit(
        self, X: ArrayLike, y: ArrayLike, checking: tuple[NDArray, NDArray] | None = None
    ) -> "ANFIS":
        """Keep the epoch with the least error on the `checking` pair, or else on X and y."""
        inputs, targets = validate_data(self, X, y, dtype=np.float64, y_numeric=True)
        targets = targets.astype(float)
        checking_inputs, checking_targets = checking or (inputs, targets)
        low, high = inputs.min(axis=0), inputs.max(axis=0)
        width = np.where(high > low, high - low, 1) / (2 * max(self.n_rules - 1, 1))
        premises = np.array(np.broadcast_arrays(width, 2.0, np.linspace(low, high, self.n_rules)))

        step, history, errors = self.step_size, [], [(np.inf, np.inf)]
        for _ in range(self.n_epochs):
            log_memberships = log_bell(inputs, premises)
            strengths = firing_strengths(log_memberships)
            consequents = _solve(inputs, targets, strengths)
            history.append((premises, consequents))
            error = np.mean((infer(inputs, strengths, consequents) - targets) ** 2)
            checked = predict(checking_inputs, premises, consequents)
            step *= STEP_GROWTH if error < errors[-1][0] else STEP_CUT
            errors.append((error, np.mean((checked - checking_targets) ** 2)))
            gradient = _gradient(inputs, targets, premises, consequents, log_memberships, strengths)
            premises = premises - step * gradient / max(float(np.linalg.norm(gradient)), TINY)
            premises[:2] = np.maximum(premises[:2], TINY)

        self.training_errors_, self.checking_errors_ = np.array(errors[1:]).T
        self.best_epoch_ = int(self.checking_errors_.argmin())
        self.premises_, self.consequents_ = history[self.best_epoch_]
        self.last_premises_ = history[-1][0]
        return self

    def predict(self, X: ArrayLike) -> NDArray:
        check_is_fitted(self)
        inputs = validate_data(self, X, reset=False, dtype=np.float64)
        return predict(inputs, self.premises_, self.consequents_)
