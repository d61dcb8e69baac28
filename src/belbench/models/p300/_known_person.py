"""The decoder for someone who gave training data, with or without other people's as a prior."""

from typing import Any

import numpy as np
from numpy import ndarray
from scipy.special import logit, softmax

from belbench.models.p300._noise import as_state, shrink_towards
from belbench.models.p300._person import Recording, sample_times, summarise
from belbench.models.p300._population import Population, aligned_noise, mean_response
from belbench.models.p300._readout import HeldOut, Readout, fit_readout
from belbench.models.p300._response_prior import fit_response_prior, posterior_mean
from belbench.models.p300.matched_filter import MatchedFilter, _fit_with, fit_matched_filter
from belbench.models.p300.whitening import State, fit_whitening, project

# Candidates for the weight of the filter that uses other people, and their prior probabilities:
# even odds that the person is like the others, and otherwise any weight.
TRUSTS = np.linspace(0, 1, 11)
TRUST_PRIOR = np.r_[np.full(10, 0.05), 0.5]


def fit_alone(own: Recording, sfreq: float, tmin: float) -> tuple[State, Readout]:
    """Return the whitening and the readout that the person's own epochs give."""
    state = fit_whitening(own.X, own.labels, sfreq)
    Z, weights = project(own.X, state)
    times = sample_times(state, sfreq, tmin)
    matched, ratios = fit_matched_filter(Z, own.labels, weights, state, times)
    held_out = HeldOut(ratios, weights, own.labels, own.onsets)
    return state, fit_readout(matched, sfreq / int(state["step"]), [held_out])


def fit_with_others(
    own: Recording, population: Population, others: Readout, sfreq: float, tmin: float
) -> tuple[State, Readout, float]:
    """Return the whitening, the readout and the trust t, with the others as a prior.

        filter = t (filter under the others' priors) + (1 - t) (filter of the person alone)

    The second term is the way out for a person whom the others' priors do not cover. `others`
    is the aligned stranger's readout, which lends its context terms.
    """
    person = summarise(own, sfreq, tmin)
    Z, weights = project(own.X, person.projection)
    noise = shrink_towards(person.halves, aligned_noise(population, person.rotation))
    state = person.projection | as_state(noise)
    prior = fit_response_prior(
        person.rotation.T @ population.projection["rotation"] @ mean_response(population),
        person.rotation.T @ np.array([other.denoised for other in population.people]),
        1 / population.variances,
    )
    helped, helped_ratios = _fit_with(
        lambda D, error: posterior_mean(prior, error * D, error) / error,
        Z,
        own.labels,
        weights,
        state,
    )
    alone, alone_ratios = fit_matched_filter(
        Z,
        own.labels,
        weights,
        fit_whitening(own.X, own.labels, sfreq),
        sample_times(state, sfreq, tmin),
    )

    trust = expected_trust(helped_ratios, alone_ratios, own.labels)

    def blend(with_others: Any, without: Any) -> Any:
        return trust * with_others + (1 - trust) * without

    matched = MatchedFilter(*map(blend, helped, alone))
    held_out = HeldOut(blend(helped_ratios, alone_ratios), weights, own.labels, own.onsets)
    return state, fit_readout(matched, others.rate, [held_out], others), trust


def expected_trust(helped: ndarray, alone: ndarray, labels: ndarray) -> float:
    """Return the posterior mean of t, given the labels and both filters' held-out log ratios."""
    scores = logit(labels.mean()) + np.outer(TRUSTS, helped) + np.outer(1 - TRUSTS, alone)
    likelihood = scores @ labels - np.logaddexp(0, scores).sum(axis=1)
    return float(softmax(likelihood + np.log(TRUST_PRIOR)) @ TRUSTS)
