"""Where the trials of a long table start, and the time of each trial's first sample."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from belbench.errors import BelbenchError
from belbench.sources._formats.names import LABEL_NAMES, MARKER_NAMES, TIME_NAMES, matching
from belbench.sources._formats.source import Source, find_name

TRIAL_NAMES = tuple(
    word + ending
    for word in ("trial", "epoch")
    for ending in ("", "s", "id", "no", "nr", "num", "number", "index", "idx")
)
SHORTEST_TRIAL = 8  # samples


def find_trials(source: Source, stamps: NDArray | None) -> NDArray | None:
    """Go by a trial column or a time that restarts. Return the stamps as if time ran on."""
    given, names = source.options.trials, matching(source.names, TRIAL_NAMES)
    if given:
        names = [find_name(source.names, given, "trials", source.path)]
    starts = _changes(source.column(names[0])) if names else np.array([0])
    if len(starts) > source.length / SHORTEST_TRIAL:
        if given:
            raise BelbenchError(
                f"{source.path}: {given} changes every few rows. Sort the rows by trial and then "
                "by time, or correct `trials`."
            )
        starts = np.array([0])
    restarts = _restarts(stamps, starts) if stamps is not None else np.array([0])
    if stamps is not None and len(restarts) > 1:
        starts = restarts
        source.tmin, source.is_cut = stamps[starts], True
        stamps = _run_on(stamps, starts)
    else:
        source.is_cut = bool(given) or (stamps is None and _are_labelled_alike(source, starts))
    if len(starts) > 1 or given:
        source.trial_starts = starts
    return stamps


def time_trials(source: Source, stamps: NDArray | None) -> None:
    """Set `tmin` from the trials' own times, whose first vector is `stamps` in seconds."""
    vectors = source.trial_times
    if source.tmin is not None or (stamps is not None and not vectors):
        return
    firsts = np.array([vector[0] for vector in vectors])
    if stamps is not None:
        source.tmin = firsts * np.ptp(stamps) / np.ptp(vectors[0])
        return
    for name in [] if vectors else matching(source.names, TIME_NAMES)[:1]:
        firsts = pd.to_numeric(
            source.column(name).iloc[source.trial_starts], errors="coerce"
        ).values
    if len(firsts) and np.all(firsts < 0):  # counted in samples
        source.tmin = firsts / source.clock.rate


def _changes(column: pd.Series) -> NDArray[np.int64]:
    return np.flatnonzero(np.diff(pd.factorize(column, use_na_sentinel=False)[0], prepend=-1))


def _restarts(stamps: NDArray, starts: NDArray) -> NDArray[np.int64]:
    """Return the rows that open a trial's own time; only the first if time runs on."""
    back = np.flatnonzero(stamps[1:] < stamps[:-1]) + 1
    anew = back[np.abs(stamps[back] - stamps[0]) < 1e-6]
    if len(starts) > 1 and np.isin(starts[1:], back).mean() > 0.9:
        return np.union1d(starts, anew)  # trial numbers may repeat from class to class
    # A short trial's time starts near zero. A recorder's clock that goes back does not.
    is_trial_time = len(anew) > 1 and len(anew) == len(back) and abs(stamps[0]) < 60
    return np.append(0, anew) if is_trial_time else np.array([0])


def _run_on(stamps: NDArray, starts: NDArray) -> NDArray[np.float64]:
    steps = np.diff(stamps)
    within = np.delete(steps, starts[1:] - 1)
    steps[starts[1:] - 1] = within[within <= 2 * np.median(within)].mean()
    return np.append(0, np.cumsum(steps))


def _are_labelled_alike(source: Source, starts: NDArray) -> bool:
    """Without times, only equally long pieces with one label each are surely trials."""
    if len(starts) < 2 or len(set(np.diff(starts, append=source.length))) > 1:
        return False
    wanted = source.options.labels or source.options.markers
    names = [n for n in source.names if n == wanted] or matching(
        source.names, MARKER_NAMES + LABEL_NAMES
    )
    return all(np.isin(_changes(source.column(name)), starts).all() for name in names[:1])
