"""Bayesian LDA (Hoffmann, Vesin, Ebrahimi and Diserens 2008)."""

from numpy.typing import NDArray
from sklearn.linear_model import BayesianRidge

from belbench.models.base import BinaryClassifier


class BayesianLDA(BinaryClassifier):
    """Bayesian ridge regression on +1 and -1, its two precisions set by maximising the evidence."""

    def _fit(self, X: NDArray, signs: NDArray) -> None:
        regression = BayesianRidge().fit(X, signs)
        self.coef_, self.intercept_ = regression.coef_, regression.intercept_

    def _score(self, X: NDArray) -> NDArray:
        return X @ self.coef_ + self.intercept_
