"""The self-organising map."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

RATES = (0.5, 0.01)
LAST_RADIUS = 0.5
NEGLIGIBLE_EXPONENT = 12.0


@njit(cache=True, fastmath={"reassoc", "contract"})
def organise(
    weights: NDArray, lattice: NDArray, X: NDArray, order: NDArray, rates: NDArray, radii: NDArray
) -> None:
    """For each x in `order`: w += rate exp(-d^2 / 2 radius^2) (x - w), in place.

    d is a neuron's distance on the lattice from the neuron that is nearest to x.
    """
    n_neurons, n_features = weights.shape
    for step in range(len(order)):
        x, winner, least = X[order[step]], 0, np.inf
        for neuron in range(n_neurons):
            distance = 0.0
            for i in range(n_features):
                distance += (x[i] - weights[neuron, i]) ** 2
            if distance < least:
                winner, least = neuron, distance
        for neuron in range(n_neurons):
            down = lattice[neuron, 0] - lattice[winner, 0]
            across = lattice[neuron, 1] - lattice[winner, 1]
            exponent = (down**2 + across**2) / (2 * radii[step] ** 2)
            if exponent < NEGLIGIBLE_EXPONENT:
                pull = rates[step] * np.exp(-exponent)
                for i in range(n_features):
                    weights[neuron, i] += pull * (x[i] - weights[neuron, i])


def train_map(
    X: NDArray, shape: tuple[int, int], n_passes: int, random: np.random.RandomState
) -> NDArray:
    """Return the weights (rows x columns, features); rate and radius shrink geometrically."""
    lattice = np.argwhere(np.ones(shape)).astype(float)
    weights = X[random.randint(len(X), size=len(lattice))]
    order = np.ravel([random.permutation(len(X)) for _ in range(n_passes)])
    radii = np.geomspace(max(shape) / 2, LAST_RADIUS, len(order))
    organise(weights, lattice, X, order, np.geomspace(*RATES, len(order)), radii)
    return weights
