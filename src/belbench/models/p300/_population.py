"""What several people have in common: a typical person, their noise and their mean response."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from belbench.models.p300._amplitudes import find_faults, usual_amplitudes
from belbench.models.p300._noise import Noise, estimate_noise, temporal_factor, whiteners
from belbench.models.p300._person import Person, aligning_rotation, sample_times
from belbench.models.p300._response_prior import variances_about_mean
from belbench.models.p300.matched_filter import _Denoiser, _generic_denoiser
from belbench.models.p300.noise_covariance import _whitener_of, inverse_root
from belbench.models.p300.whitening import State


class Population(NamedTuple):
    """People, and the typical person, in whose components their mean response is given."""

    people: Sequence[Person]
    variances: ndarray  # (people,): of each measured response about the mean; 1 / its weight
    projection: State  # the typical person's, with the `covariance` and `rotation` of a Person
    noise: Noise  # in those components, of people who were not aligned
    denoiser: _Denoiser


def pool(people: Sequence[Person], sfreq: float, tmin: float) -> Population:
    """Find the typical person: the mean of those without a faulty channel, at the median gain."""
    variances = variances_about_mean(
        np.array([person.measured for person in people]),
        np.array([person.error for person in people]),
    )
    amplitudes = np.sqrt([np.diag(person.covariance) for person in people])
    gains, usual = usual_amplitudes(amplitudes)
    n_faults = find_faults(amplitudes, usual).sum(axis=1)
    shares = (n_faults == n_faults.min()) / variances
    shares /= shares.sum()

    covariance = np.tensordot(shares / gains**2, [person.covariance for person in people], 1)
    spatial = _whitener_of(covariance, sum(person.n_samples for person in people))
    # A person's components are white, so covariance @ spatial.T takes them back to the scalp.
    maps = [
        spatial @ person.covariance @ person.projection["spatial"].T / gain
        for person, gain in zip(people, gains, strict=True)
    ]
    noise = _mean_noise(people, maps, shares)
    projection = {
        "step": people[0].projection["step"],
        "centre": np.tensordot(shares / gains, [p.projection["centre"] for p in people], 1),
        "spatial": spatial,
        "temporal": inverse_root(temporal_factor(noise)),
        "power": np.array(np.median([person.projection["power"] for person in people])),
        "covariance": covariance,
        "rotation": aligning_rotation(spatial, covariance),
    }
    times = sample_times(projection, sfreq, tmin)
    denoiser = _generic_denoiser(spatial, whiteners(noise)[1], times)
    return Population(people, variances, projection, noise, denoiser)


def aligned_noise(population: Population, rotation: ndarray) -> Noise:
    """Return the mean noise of the aligned people, in the components that `rotation` aligns."""
    maps = [rotation.T @ person.rotation for person in population.people]
    weights = 1 / population.variances
    return _mean_noise(population.people, maps, weights / weights.sum())


def mean_response(population: Population, is_included: ndarray | bool = True) -> ndarray:
    """Return the denoised mean of the whitened responses, (components, times)."""
    weights = is_included / population.variances
    mean = np.average([person.measured for person in population.people], axis=0, weights=weights)
    error = weights.sum() ** -0.5
    return error * population.denoiser(population.projection["rotation"].T @ mean / error, error)


def _mean_noise(people: Sequence[Person], maps: Sequence[ndarray], shares: ndarray) -> Noise:
    terms = (s * T @ p.halves @ T.T for p, T, s in zip(people, maps, shares, strict=True))
    return estimate_noise(sum(terms, np.zeros(())))
