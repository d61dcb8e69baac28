"""From a matched filter's log ratios to calibrated log-odds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import ndarray
from scipy.special import expit

from belbench.models.p300.flash_context import _fit_logistic, context_features
from belbench.models.p300.matched_filter import MatchedFilter, crosstalk, log_ratio


class Readout(NamedTuple):
    """All that scores projected epochs. `P300Decoder` holds each field as a fitted attribute."""

    erp: ndarray
    coef: ndarray
    offset: float
    rate: float  # of the projected epochs, in Hz
    prior: float  # the share of targets
    calibration: ndarray  # the intercept and slope for an epoch on its own
    context: ndarray  # the same and the context's coefficients; empty if onsets were unknown


class HeldOut(NamedTuple):
    """One person's log ratios under filters that were fitted without them; all are (epochs,)."""

    ratios: ndarray
    weights: ndarray
    labels: ndarray
    onsets: ndarray | None


def fit_readout(
    matched: MatchedFilter,
    rate: float,
    people: Sequence[HeldOut],
    others: Readout | None = None,
) -> Readout:
    """Calibrate a filter. The prior is centred on Bayes' rule, with the `others`' context terms."""
    labels = np.concatenate([person.labels for person in people])
    ratios = np.concatenate([person.ratios for person in people])
    prior = float(labels.mean())
    bayes = np.array([np.log(prior / (1 - prior)), 1])
    calibration = _fit_logistic(ratios[:, None], labels, bayes)
    readout = Readout(*matched, rate, prior, calibration, np.empty(0))
    if people[0].onsets is None:
        return readout
    features = _stacked_context(readout, people)
    expected = np.zeros(features.shape[1] - 1) if others is None else others.context[2:]
    if len(people) == 1:
        return readout._replace(context=_fit_logistic(features, labels, np.r_[bayes, expected]))
    # Sums over neighbours also reveal a person's general level of scores, and a pooled fit would
    # spend its coefficients on that. So they are fitted without it, and then scaled with it.
    levelled = _stacked_context(readout, [_at_level(person, ratios.mean()) for person in people])
    coefficients = _fit_logistic(levelled, labels, np.r_[bayes, expected])[1:]
    intercept, scale = _fit_logistic((features @ coefficients)[:, None], labels, bayes)
    return readout._replace(context=np.r_[intercept, scale * coefficients])


def log_odds(readout: Readout, Z: ndarray, weights: ndarray, onsets: ndarray | None) -> ndarray:
    """Score what `whitening.project` returned, as (epochs,)."""
    ratios = log_ratio(Z, weights, readout.coef, readout.offset)
    if onsets is None or not readout.context.size:
        return _alone(readout, ratios)
    features = _with_context(readout, ratios, weights, onsets)
    return readout.context[0] + features @ readout.context[1:]


def _at_level(person: HeldOut, level: float) -> HeldOut:
    """Move the filter's offset so that the person's mean log ratio is `level`."""
    shift = (level - person.ratios.mean()) / person.weights.mean()
    return person._replace(ratios=person.ratios + person.weights * shift)


def _stacked_context(readout: Readout, people: Sequence[HeldOut]) -> ndarray:
    timed = ((p.ratios, p.weights, p.onsets) for p in people if p.onsets is not None)
    return np.vstack([_with_context(readout, *person) for person in timed])


def _alone(readout: Readout, ratios: ndarray) -> ndarray:
    return readout.calibration[0] + readout.calibration[1] * ratios


def _with_context(readout: Readout, ratios: ndarray, weights: ndarray, onsets: ndarray) -> ndarray:
    surprise = expit(_alone(readout, ratios)) - readout.prior
    leak = crosstalk(readout.erp, readout.coef)
    context = context_features(ratios, weights, surprise, onsets, leak, readout.rate)
    return np.column_stack([ratios, context])
