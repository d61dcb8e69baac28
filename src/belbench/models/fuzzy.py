"""First-order Sugeno inference, shared by the FIS and ANFIS."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from belbench.models.base import with_constant


def firing_strengths(log_memberships: NDArray) -> NDArray:
    """Turn (trials, rules, inputs) into (trials, rules) that sum to 1, by the product t-norm.

    Logarithms, because a product of a hundred memberships underflows.
    """
    return softmax(log_memberships.sum(axis=2), axis=1)


def consequent_design(X: NDArray, strengths: NDArray) -> NDArray:
    """Return the matrix whose product with the flattened consequents is the system's output."""
    return np.einsum("tr,ti->tri", strengths, with_constant(X)).reshape(len(X), -1)


def infer(X: NDArray, strengths: NDArray, consequents: NDArray) -> NDArray:
    """Return sum_r strength_r (w_r . [x, 1]), for consequents w of shape (rules, inputs + 1)."""
    return (strengths * (with_constant(X) @ consequents.T)).sum(axis=1)
