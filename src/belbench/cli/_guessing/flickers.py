"""Which marker stands for which flicker, by its name or by its line in the spectrum."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter
from scipy.signal import zoom_fft

from belbench.data.channels import standard_name
from belbench.data.flickers import SLOWEST, flickers_of
from belbench.data.run import Run

STEP = 0.05
HERTZ = np.arange(SLOWEST, 45, STEP)
SHORTEST, LONGEST = 1.5, 5.0  # seconds after an event
MOST_CHANNELS, FEWEST_TRIALS, CLEAR = 8, 4, 6.0  # the last in standard errors


def spectra(run: Run) -> Iterator[tuple[str, NDArray]]:
    """Yield each event's marker and log power, at the back of the head if that is known."""
    onsets = run.events.onset.to_numpy()
    gaps = np.diff(onsets, append=run.signal.shape[1] / run.rate).clip(max=LONGEST)
    if run.rate < 2 * HERTZ[-1] or np.sum(gaps >= SHORTEST) < len(gaps) / 4:
        return
    behind = [i for i, name in enumerate(run.channels) if re.match("P?O", standard_name(name))]
    signal = run.signal[(behind or list(range(len(run.channels))))[:MOST_CHANNELS]]
    for marker, onset, gap in list(zip(run.events.marker, onsets, gaps, strict=True))[:200]:
        piece = np.diff(signal[:, round(onset * run.rate) : round((onset + gap) * run.rate)])
        if gap >= SHORTEST and piece.size and np.isfinite(piece).all():
            lines = zoom_fft(piece, HERTZ[[0, -1]], len(HERTZ), fs=run.rate, endpoint=True)
            yield marker, np.log(abs(lines) ** 2 + 1e-20).mean(axis=0)


def _line(own: NDArray, others: NDArray) -> float | None:
    gain = own.mean(axis=0) - others.mean(axis=0)
    gain -= median_filter(gain, round(2 / STEP) + 1)  # a rhythm is wider than a flicker
    scores = gain / (1.4826 * np.median(abs(gain)) + 1e-9)
    if scores.max() < CLEAR:
        return None
    hertz = HERTZ[scores.argmax()]
    for lower in (hertz / 3, hertz / 2):  # a harmonic can be the stronger
        if (scores[abs(HERTZ - lower) <= STEP] > 0.7 * CLEAR).any():
            hertz = lower
            break
    return round(hertz) if abs(hertz - round(hertz)) < 1.5 * STEP else round(hertz, 2)


def flicker_classes(
    markers: list[str], found: Sequence[tuple[str, NDArray]]
) -> tuple[dict[str, str], str]:
    """Return each marker's class, and the ground; or nothing, if they are not flickers."""
    named = flickers_of([m if re.search(r"hz|\.\d*[1-9]", m, re.I) else "" for m in markers])
    hertz: dict[str, float] = {markers[k]: value for k, value in named.items()}
    ground = "these markers name frequencies"
    if len(hertz) < 2:
        names, powers = np.array([m for m, _ in found]), np.array([power for _, power in found])
        enough = [m for m in markers if FEWEST_TRIALS <= np.sum(names == m) < len(names)]
        lines = {m: _line(powers[names == m], powers[names != m]) for m in enough}
        hertz = {marker: line for marker, line in lines.items() if line}
        ground = "each of these markers adds a line to the spectrum (check the frequencies)"
    said = flickers_of(markers)
    # A marker that is a number near its line knows the frequency better than we can measure it.
    hertz |= {markers[k]: f for k, f in said.items() if abs(hertz.get(markers[k], 0) - f) < 0.2}
    rest = [marker for marker in markers if marker not in hertz]
    if len(hertz) < 2 or len(set(hertz.values())) < len(hertz) or len(rest) > len(hertz):
        return {}, ""
    classes = dict.fromkeys(rest, "rest") if len(rest) == 1 else {}
    return classes | {marker: f"{value:g}" for marker, value in hertz.items()}, ground
