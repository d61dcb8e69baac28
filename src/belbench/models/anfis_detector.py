"""The ERD detector of Dzitac, Vesselenyi and Tarca 2011."""

import numpy as np
from numpy.typing import NDArray

from belbench.models.anfis import ANFIS
from belbench.models.threshold import ThresholdDetector


class ANFISDetector(ThresholdDetector):
    """Calls a segment an ERD when its ANFIS output is close, in RMS, to a reference ERD's.

    X is (segments, points). The three training segments of `classes_[1]` nearest to that class's
    mean are the reference, the training input and the checking input, in that order.
    """

    def __init__(self, n_rules: int = 2, n_epochs: int = 50, step_size: float = 0.01) -> None:
        self.n_rules = n_rules
        self.n_epochs = n_epochs
        self.step_size = step_size

    def outputs(self, X: NDArray) -> NDArray:
        """Map every point of every segment through the ANFIS."""
        return self.anfis_.predict(X.reshape(-1, 1)).reshape(X.shape)

    def _fit(self, X: NDArray, signs: NDArray) -> None:
        erds = X[signs > 0]
        typical = np.argsort(np.linalg.norm(erds - erds.mean(axis=0), axis=1), kind="stable")
        self.reference_, self.training_input_, self.checking_input_ = erds[np.resize(typical, 3)]
        self.anfis_ = ANFIS(self.n_rules, self.n_epochs, self.step_size).fit(
            self.training_input_[:, None],
            self.reference_,
            checking=(self.checking_input_[:, None], self.reference_),
        )
        super()._fit(X, signs)

    def _measure(self, X: NDArray) -> NDArray:
        return np.sqrt(np.mean((self.outputs(X) - self.outputs(self.reference_)) ** 2, axis=1))
