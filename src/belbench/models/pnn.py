"""The probabilistic neural network."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist
from scipy.special import logsumexp

from belbench.models.base import BinaryClassifier

# Candidate widths, as shares of the training trials' RMS distance from their mean.
RELATIVE_WIDTHS = np.geomspace(1.0, 0.05, 12)


def log_odds(squared_distances: NDArray, signs: NDArray, sigma: float) -> NDArray:
    """Return the log ratio of the two classes' sums of exp(-d^2 / 2 sigma^2)."""
    exponents = -squared_distances / (2 * sigma**2)
    return logsumexp(exponents[:, signs > 0], axis=1) - logsumexp(exponents[:, signs < 0], axis=1)


class PNN(BinaryClassifier):
    """A Gaussian kernel on every training trial; the class with the larger sum wins.

    With `sigma=None` the width is chosen by leave-one-out accuracy on the training trials.
    """

    def __init__(self, sigma: float | None = None) -> None:
        self.sigma = sigma

    def _fit(self, X: NDArray, signs: NDArray) -> None:
        self.patterns_, self.signs_ = X.copy(), signs
        self.sigma_ = self._choose_width() if self.sigma is None else self.sigma

    def _choose_width(self) -> float:
        distances = cdist(self.patterns_, self.patterns_, "sqeuclidean")
        np.fill_diagonal(distances, np.inf)
        widths = RELATIVE_WIDTHS * (np.sqrt(self.patterns_.var(axis=0).sum()) or 1)
        hits = [np.sum(log_odds(distances, self.signs_, w) * self.signs_ > 0) for w in widths]
        return float(widths[np.argmax(hits)])

    def _score(self, X: NDArray) -> NDArray:
        return log_odds(cdist(X, self.patterns_, "sqeuclidean"), self.signs_, self.sigma_)
