"""Covariance-based baselines from pyRiemann. X is (epochs, channels, times)."""

from typing import Any

from pyriemann.spatialfilters import CSP
from pyriemann.tangentspace import TangentSpace
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.svm import SVC

from belbench.models._covariances import BatchCovariances, BatchXdawnCovariances

# Shrinkage keeps covariances invertible when a channel is flat or repeated.
SHRINKAGE = "oas"


def _after(covariances: Any, *steps: Any) -> Pipeline:
    """The first step keeps the name of the pyRiemann class that it stands for, for grids."""
    name = type(covariances).__base__.__name__.lower()  # type: ignore[union-attr]
    return Pipeline([(name, covariances), *make_pipeline(*steps).steps])


def _xdawn(n_filters: int) -> BatchXdawnCovariances:
    return BatchXdawnCovariances(n_filters, estimator=SHRINKAGE, xdawn_estimator=SHRINKAGE)


def xdawn_ts_svm(n_filters: int = 4) -> Pipeline:
    return _after(_xdawn(n_filters), TangentSpace(), SVC())


def xdawn_ts_regression(n_filters: int = 4, C: float = 1.0) -> Pipeline:
    return _after(_xdawn(n_filters), TangentSpace(), LogisticRegression(C=C, max_iter=1000))


def tangent_space_regression(C: float = 1.0, class_weight: str | None = None) -> Pipeline:
    regression = LogisticRegression(C=C, class_weight=class_weight, max_iter=1000)
    return _after(BatchCovariances(SHRINKAGE), TangentSpace(), regression)


def csp_lda(n_filters: int = 6) -> Pipeline:
    return _after(BatchCovariances(SHRINKAGE), CSP(n_filters), LinearDiscriminantAnalysis())
