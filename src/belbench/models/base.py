"""What all classifiers share."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.multiclass import OneVsRestClassifier
from sklearn.utils import get_tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data


def with_constant(X: NDArray) -> NDArray:
    """Append a column of ones."""
    return np.column_stack([X, np.ones(len(X))])


class BinaryClassifier(ClassifierMixin, BaseEstimator):
    """A subclass learns from signs in `_fit`; its `_score` is positive for `classes_[1]`.

    More than two classes are learnt one against the rest, unless it has its own `_fit_many`
    and `_score_many`.
    """

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn from X (trials, features) and y (trials,)."""
        features, labels = validate_data(self, X, y, dtype=np.float64, order="C")
        self._set_classes(labels)
        if len(self.classes_) == 2:
            self._fit(features, self._signs(labels))
        else:
            self._fit_many(features, np.searchsorted(self.classes_, labels))
        return self

    def decision_function(self, X: ArrayLike) -> NDArray:
        """Return (trials,) scores, positive for `classes_[1]`; for more classes, one for each."""
        features = self._features(X)
        return self._score(features) if len(self.classes_) == 2 else self._score_many(features)

    def predict(self, X: ArrayLike) -> NDArray:
        scores = self.decision_function(X)
        return self.classes_[
            (scores > 0).astype(int) if scores.ndim == 1 else scores.argmax(axis=1)
        ]

    def _fit_many(self, X: NDArray, index: NDArray) -> None:
        """`index` (trials,) is each trial's position in `classes_`."""
        self.against_rest_ = OneVsRestClassifier(clone(self)).fit(X, index).estimators_

    def _score_many(self, X: NDArray) -> NDArray:
        return np.column_stack([model._score(X) for model in self.against_rest_])

    def _fit(self, X: NDArray, signs: NDArray) -> None:
        raise NotImplementedError

    def _score(self, X: NDArray) -> NDArray:
        raise NotImplementedError

    def _features(self, X: ArrayLike) -> NDArray:
        check_is_fitted(self)
        return validate_data(self, X, reset=False, dtype=np.float64, order="C")

    def _set_classes(self, labels: ArrayLike) -> None:
        check_classification_targets(labels)
        classes = np.unique(labels)
        if len(classes) < 2 or (
            len(classes) > 2 and not get_tags(self).classifier_tags.multi_class
        ):
            raise ValueError(
                "Only binary classification is supported. " * (len(classes) > 2)
                + f"y has {len(classes)} class(es)."
            )
        self.classes_ = classes

    def _signs(self, labels: NDArray) -> NDArray:
        if not np.isin(labels, self.classes_).all():
            raise ValueError(f"y holds labels other than {self.classes_.tolist()}.")
        return np.where(labels == self.classes_[1], 1.0, -1.0)
