"""What all two-class models share."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data


def with_constant(X: NDArray) -> NDArray:
    """Append a column of ones."""
    return np.column_stack([X, np.ones(len(X))])


class BinaryClassifier(ClassifierMixin, BaseEstimator):
    """A subclass learns from signs in `_fit`; its `_score` is positive for `classes_[1]`."""

    def fit(self, X: ArrayLike, y: ArrayLike) -> "BinaryClassifier":
        """Learn from X (trials, features) and y (trials,)."""
        features, labels = validate_data(self, X, y, dtype=np.float64, order="C")
        self._set_classes(labels)
        self._fit(features, self._signs(labels))
        return self

    def decision_function(self, X: ArrayLike) -> NDArray:
        """Return a continuous score for each trial, positive for `classes_[1]`."""
        return self._score(self._features(X))

    def predict(self, X: ArrayLike) -> NDArray:
        is_positive = self.decision_function(X) > 0
        return self.classes_[is_positive.astype(int)]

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
        if len(classes) != 2:
            raise ValueError(
                f"Only binary classification is supported. y has {len(classes)} class(es)."
            )
        self.classes_ = classes

    def _signs(self, labels: NDArray) -> NDArray:
        if not np.isin(labels, self.classes_).all():
            raise ValueError(f"y holds labels other than {self.classes_.tolist()}.")
        return np.where(labels == self.classes_[1], 1.0, -1.0)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags
