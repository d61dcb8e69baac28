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


def tangent_space_regression(C: float = 1.0) -> Pipeline:
    return make_pipeline(
        Covariances(SHRINKAGE), TangentSpace(), LogisticRegression(C=C, max_iter=1000)
    )


def csp_lda(n_filters: int = 6) -> Pipeline:
    return make_pipeline(Covariances(SHRINKAGE), CSP(n_filters), LinearDiscriminantAnalysis())
