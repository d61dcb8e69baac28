"""SOM with ANN (Amarasinghe, Wijayasekara and Manic 2014)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from sklearn.metrics import pairwise_distances_argmin
from sklearn.utils import check_random_state

from belbench.models.base import BinaryClassifier
from belbench.models.mlp import MLP
from belbench.models.som import train_map


class SOMANN(BinaryClassifier):
    """A map whose neurons take their majority class, and one network per class of neurons.

    A trial goes to the network of its nearest labelled neuron. A cluster that holds one class
    answers that class. `neuron_signs_` is (rows, columns): +1, -1, or 0 where no trial landed.
    With more classes, `neuron_classes_` has each neuron's position in `classes_`, or -1.
    """

    def __init__(
        self,
        rows: int = 20,
        columns: int = 10,
        n_passes: int = 10,
        hidden_units: Sequence[int] = (10, 5),
        max_epochs: int = 300,
        random_state: int | None = 0,
    ) -> None:
        self.rows = rows
        self.columns = columns
        self.n_passes = n_passes
        self.hidden_units = hidden_units
        self.max_epochs = max_epochs
        self.random_state = random_state

    def _fit(self, X: NDArray, signs: NDArray) -> None:
        shape = (self.rows, self.columns)
        winners = self._organise(X)
        votes = np.bincount(winners, weights=signs, minlength=len(self.weights_))
        was_hit = np.bincount(winners, minlength=len(self.weights_)) > 0
        self.neuron_signs_ = (np.where(votes > 0, 1, -1) * was_hit).reshape(shape)
        clusters = self._clusters(X)
        self.networks_ = [self._network(X[clusters == c], signs[clusters == c]) for c in (-1, 1)]

    def _fit_many(self, X: NDArray, index: NDArray) -> None:
        votes = np.zeros((self.rows * self.columns, len(self.classes_)))
        np.add.at(votes, (self._organise(X), index), 1)
        classes = np.where(votes.any(axis=1), votes.argmax(axis=1), -1)
        self.neuron_classes_ = classes.reshape(self.rows, self.columns)
        clusters = self._nearest(X, classes, classes >= 0)
        self.networks_ = [
            self._network(X[clusters == k], index[clusters == k]) for k in range(votes.shape[1])
        ]

    def _organise(self, X: NDArray) -> NDArray:
        """Train the map, and return each trial's nearest neuron."""
        random = check_random_state(self.random_state)
        self.weights_ = train_map(X, (self.rows, self.columns), self.n_passes, random)
        return pairwise_distances_argmin(X, self.weights_)

    def _nearest(self, X: NDArray, labels: NDArray, is_labelled: NDArray) -> NDArray:
        return labels[is_labelled][pairwise_distances_argmin(X, self.weights_[is_labelled])]

    def _network(self, X: NDArray, signs: NDArray) -> MLP | None:
        if len(np.unique(signs)) < 2:
            return None
        network = MLP(
            self.hidden_units,
            max_epochs=self.max_epochs,
            validation_fraction=0,
            random_state=self.random_state,
        )
        network.fit(X, signs)
        return network

    def _clusters(self, X: NDArray) -> NDArray:
        signs = self.neuron_signs_.ravel()
        return self._nearest(X, signs, signs != 0)

    def _score(self, X: NDArray) -> NDArray:
        clusters = self._clusters(X)
        scores = clusters.astype(float)
        for cluster, network in zip((-1, 1), self.networks_, strict=True):
            if network is not None and np.any(clusters == cluster):
                scores[clusters == cluster] = network.decision_function(X[clusters == cluster])
        return scores

    def _score_many(self, X: NDArray) -> NDArray:
        classes = self.neuron_classes_.ravel()
        clusters = self._nearest(X, classes, classes >= 0)
        scores = 2 * np.eye(len(self.classes_))[clusters] - 1
        for cluster, network in enumerate(self.networks_):
            rows = np.flatnonzero(clusters == cluster)
            if network is not None and len(rows):
                own = network.decision_function(X[rows])
                own = np.column_stack([-own, own]) if own.ndim == 1 else own
                # A class that the cluster never saw cannot win.
                scores[rows] = np.minimum(own.min(axis=1, keepdims=True) - 1e-9, -1)
                scores[rows[:, None], network.classes_] = own
        return scores
