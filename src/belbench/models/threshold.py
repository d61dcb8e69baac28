"""Detectors that call a trial positive when one number falls below a threshold."""

import numpy as np
from numpy.typing import NDArray
from sklearn.metrics import roc_curve
from sklearn.utils import Tags

from belbench.models.base import BinaryClassifier


class ThresholdDetector(BinaryClassifier):
    """The threshold maximises sensitivity plus specificity on the training trials."""

    def _measure(self, X: NDArray) -> NDArray:
        raise NotImplementedError

    def _fit(self, X: NDArray, signs: NDArray) -> None:
        false_rate, true_rate, cuts = roc_curve(signs, -self._measure(X), drop_intermediate=False)
        values = -cuts[1:]  # rising; the first cut is infinite
        best = int(np.argmax((true_rate - false_rate)[1:]))
        self.threshold_ = float(values[best : best + 2].mean())

    def _score(self, X: NDArray) -> NDArray:
        return self.threshold_ - self._measure(X)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.poor_score = True  # made for amplitude traces, not any features
        tags.classifier_tags.multi_class = False  # one event against its absence
        return tags


class AmplitudeThreshold(ThresholdDetector):
    """Calls a segment `classes_[1]` when its mean amplitude is low."""

    def _measure(self, X: NDArray) -> NDArray:
        return X.mean(axis=1)
