"""The fuzzy inference system that Razavi and Ebadati 2015 compare with."""

import numpy as np
from numpy.typing import NDArray
from sklearn.cluster import KMeans
from sklearn.linear_model import RidgeCV

from belbench.models.base import BinaryClassifier
from belbench.models.fuzzy import consequent_design, firing_strengths, infer


class SugenoFIS(BinaryClassifier):
    """First-order Sugeno system with Gaussian memberships: one rule per k-means cluster.

    A membership's width is `width` x the input's spread x sqrt(inputs), so that rules overlap
    about equally for any number of inputs. Consequents are fitted to +1 and -1 by ridge
    regression, its penalty chosen by leave-one-out error on the training trials.
    """

    def __init__(self, n_rules: int = 3, width: float = 0.5, random_state: int | None = 0) -> None:
        self.n_rules = n_rules
        self.width = width
        self.random_state = random_state

    def _fit(self, X: NDArray, signs: NDArray) -> None:
        clusters = KMeans(min(self.n_rules, len(X)), n_init=3, random_state=self.random_state)
        self.centres_ = clusters.fit(X).cluster_centers_
        spread = X.std(axis=0)
        self.widths_ = self.width * np.sqrt(X.shape[1]) * np.where(spread > 0, spread, 1)
        design = consequent_design(X, self._strengths(X))
        ridge = RidgeCV(np.logspace(-3, 4, 15)).fit(design, signs)
        self.consequents_ = ridge.coef_.reshape(len(self.centres_), -1)
        self.consequents_[:, -1] += ridge.intercept_  # exact, as strengths sum to 1

    def _strengths(self, X: NDArray) -> NDArray:
        return firing_strengths(-0.5 * ((X[:, None] - self.centres_) / self.widths_) ** 2)

    def _score(self, X: NDArray) -> NDArray:
        return infer(X, self._strengths(X), self.consequents_)
