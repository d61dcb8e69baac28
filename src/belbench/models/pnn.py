"""The probabilistic neural network."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist
from scipy.special import log_softmax, logsumexp

from belbench.models.base import BinaryClassifier

# Candidate widths, as shares of the training trials' RMS distance from their mean.
RELATIVE_WIDTHS = np.geomspace(1.0, 0.05, 12)


def log_odds(squared_distances: NDArray, signs: NDArray, sigma: float) -> NDArray:
    """Return the log ratio of the two classes' sums of exp(-d^2 / 2 sigma^2)."""
    exponents = -squared_distances / (2 * sigma**2)
    return logsumexp(exponents[:, signs > 0], axis=1) - logsumexp(exponents[:, signs < 0], axis=1)


class PNN(BinaryClassifier):
    """A Gaussian kernel on every training trial; the class with the largest sum wins.

    With `sigma=None` the width is chosen by leave-one-out accuracy on the training trials.
    """

    def __init__(self, sigma: float | None = None) -> None:
        self.sigma = sigma

    def _fit(self, X: NDArray, signs: NDArray) -> None:
        self.patterns_, self.signs_ = X.copy(), signs
        self.sigma_ = self._choose_width() if self.sigma is None else self.sigma

    def _fit_many(self, X: NDArray, index: NDArray) -> None:
        self.patterns_, self.index_ = X.copy(), index
        self.sigma_ = self._choose_width() if self.sigma is None else self.sigma

    def _log_posteriors(self, squared_distances: NDArray, sigma: float) -> NDArray:
        exponents = -squared_distances / (2 * sigma**2)
        sums = [logsumexp(exponents[:, self.index_ == k], 1) for k in range(len(self.classes_))]
        return log_softmax(np.column_stack(sums), axis=1)

    def _hits(self, distances: NDArray, sigma: float) -> int:
        if len(self.classes_) == 2:
            return int(np.sum(log_odds(distances, self.signs_, sigma) * self.signs_ > 0))
        return int(np.sum(self._log_posteriors(distances, sigma).argmax(axis=1) == self.index_))

    def _choose_width(self) -> float:
        distances = cdist(self.patterns_, self.patterns_, "sqeuclidean")
        np.fill_diagonal(distances, np.inf)
        widths = RELATIVE_WIDTHS * (np.sqrt(self.patterns_.var(axis=0).sum()) or 1)
        return float(widths[np.argmax([self._hits(distances, width) for width in widths])])

    def _score(self, X: NDArray) -> NDArray:
        return log_odds(cdist(X, self.patterns_, "sqeuclidean"), self.signs_, self.sigma_)

    def _score_many(self, X: NDArray) -> NDArray:
        return self._log_posteriors(cdist(X, self.patterns_, "sqeuclidean"), self.sigma_)
