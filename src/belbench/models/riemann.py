"""Covariance-based baselines from pyRiemann. X is (epochs, channels, times)."""

from pyriemann.estimation import Covariances, XdawnCovariances
from pyriemann.spatialfilters import CSP
from pyriemann.tangentspace import TangentSpace
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.svm import SVC

# Shrinkage keeps covariances invertible when a channel is flat or repeated.
SHRINKAGE = "oas"


def xdawn_ts_svm(n_filters: int = 4) -> Pipeline:
    covariances = XdawnCovariances(n_filters, estimator=SHRINKAGE, xdawn_estimator=SHRINKAGE)
    return make_pipeline(covariances, TangentSpace(), SVC())


def xdawn_ts_regression(n_filters: int = 4, C: float = 1.0) -> Pipeline:
    covariances, tangent_space = xdawn_ts_svm(n_filters)[:2]
    return make_pipeline(covariances, tangent_space, LogisticRegression(C=C, max_iter=1000))


def tangent_space_regression(C: float = 1.0, class_weight: str | None = None) -> Pipeline:
    regression = LogisticRegression(C=C, class_weight=class_weight, max_iter=1000)
    return make_pipeline(Covariances(SHRINKAGE), TangentSpace(), regression)


def csp_lda(n_filters: int = 6) -> Pipeline:
    return make_pipeline(Covariances(SHRINKAGE), CSP(n_filters), LinearDiscriminantAnalysis())
