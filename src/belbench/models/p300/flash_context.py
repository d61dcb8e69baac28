"""The last stage of `P300Decoder`: calibration, and corrections from neighbouring flashes."""

import numpy as np
from numpy import ndarray
from scipy.interpolate import CubicSpline
from scipy.optimize import minimize
from scipy.special import expit

# Seconds. Neighbours further away than REACH are ignored.
REACH = 0.8
KNOT_SPACING = 0.2
RECOVERY = 0.3
# Precision of the Gaussian prior on each coefficient: a standard deviation of 0.35.
PRECISION = 8.0
# A model that learned nothing must not turn its scores upside down.
MIN_SLOPE = 0.05


def neighbour_pairs(onsets: ndarray, reach: float) -> tuple[ndarray, ndarray]:
    """Return all index pairs (i, j), i != j, whose sorted onsets are less than `reach` apart."""
    first = np.searchsorted(onsets, onsets - reach, side="right")
    counts = np.searchsorted(onsets, onsets + reach) - first
    i = np.repeat(np.arange(len(onsets)), counts)
    j = np.arange(len(i)) + np.repeat(first + counts - np.cumsum(counts), counts)
    return i[i != j], j[i != j]


def context_features(
    ratios: ndarray,
    weights: ndarray,
    surprise: ndarray,
    onsets: ndarray,
    crosstalk: ndarray,
    sfreq: float,
) -> ndarray:
    """Return sums over each flash's neighbours j, (epochs, features); all zero for a lone flash.

    With z the log ratios, w the precisions, q = `surprise` (target probability minus the prior)
    and g the crosstalk at the lag from i to j, the columns are:

    - w_i g q_j: the neighbours' expected responses, as they leak into this score;
    - g / g(0) z_j sqrt(w_i / w_j): the noise that overlapping epochs share;
    - z_i q_j exp(lag / RECOVERY) for earlier j: a response is weaker soon after a target;
    - q_j times a triangle around each of a few lags: whatever the above miss.
    """
    i, j = neighbour_pairs(onsets, REACH)
    lag = onsets[j] - onsets[i]
    n_lags = len(crosstalk)
    curve = CubicSpline(
        np.arange(-n_lags, n_lags + 1) / sfreq, np.r_[0, crosstalk[:0:-1], crosstalk, 0]
    )
    leak = np.where(np.abs(lag) < n_lags / sfreq, curve(lag), 0)
    knots = np.arange(-REACH, REACH + KNOT_SPACING / 2, KNOT_SPACING)
    terms = [
        weights[i] * leak * surprise[j],
        leak / (crosstalk[0] or 1) * ratios[j] * np.sqrt(weights[i] / weights[j]),
        ratios[i] * surprise[j] * np.exp(lag / RECOVERY) * (lag < 0),
        *(np.maximum(0, 1 - np.abs(lag - knot) / KNOT_SPACING) * surprise[j] for knot in knots),
    ]
    return np.column_stack([np.bincount(i, term, len(onsets)) for term in terms])


def fit_calibration(features: ndarray, labels: ndarray) -> ndarray:
    """Return b, intercept first, of the logistic regression of 0/1 labels on (epochs, features).

    The first feature is a log likelihood ratio. The prior on b is centred on Bayes' rule:
    the classes' log-odds for the intercept, 1 for that feature and 0 for the others.
    """
    centre = np.zeros(1 + features.shape[1])
    centre[:2] = np.log(labels.mean() / (1 - labels.mean())), 1
    return _fit_logistic(features, labels, centre)


def _fit_logistic(features: ndarray, labels: ndarray, centre: ndarray) -> ndarray:
    design = np.column_stack([np.ones(len(labels)), features])

    def loss(b: ndarray) -> tuple[float, ndarray]:
        scores, shift = design @ b, b - centre
        value = np.logaddexp(0, scores).sum() - labels @ scores + PRECISION * shift @ shift / 2
        return value, design.T @ (expit(scores) - labels) + PRECISION * shift

    bounds = [(MIN_SLOPE if k == 1 else None, None) for k in range(len(centre))]
    return minimize(loss, centre, jac=True, method="L-BFGS-B", bounds=bounds).x
