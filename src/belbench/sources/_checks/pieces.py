"""Checks for trials that were cut before they came to us, and perhaps joined again."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from belbench.data.continuous import finite_stretches
from belbench.data.notes import warning
from belbench.data.run import Run
from belbench.data.trials import PADDED

FEWEST, CHANNELS, PROBE = 8, 4, 12  # trials; channels compared; steps compared
SEAM, OTHER_UNIT = 3, 100  # times the usual step; times another session's amplitude


def without_padding(run: Run) -> Run:
    """No amplifier gives exact zeros on all channels, again and again between the events."""
    events = len(run.events)
    if run.is_trial or events < FEWEST or len(run.signal) < 2 or run.signal[0].all():
        return run
    is_zero = np.count_nonzero(run.signal, axis=0) == 0
    pairs = is_zero[1:] & is_zero[:-1]
    count = np.count_nonzero(np.diff(pairs, prepend=False) & pairs)
    if not (events / 2 <= count <= 2 * events + 2 and is_zero.mean() < 0.7):
        return run
    signal = np.where(np.r_[pairs, False] | np.r_[False, pairs], np.float32("nan"), run.signal)
    return replace(run, signal=signal, notes=[*run.notes, PADDED])


def _has_seams(run: Run) -> bool:
    """Do evenly spaced events each come with a jump, at the same place, that stays?"""
    gaps = np.diff(np.rint(run.events.onset.to_numpy() * run.rate).astype(int))
    if len(gaps) < FEWEST or np.ptp(gaps) or gaps[0] < run.rate / 2:
        return False
    steps = abs(np.diff(run.signal[:CHANNELS, : gaps[0] * min(len(gaps), 40) + 1]))
    if not np.isfinite(steps).all() or steps.shape[1] % gaps[0]:
        return False
    *_, second, first = np.sort(np.median(steps.sum(axis=0).reshape(-1, gaps[0]), axis=0))
    return bool(first > SEAM * second > 0)


def doubts(runs: Sequence[Run]) -> Iterator[str]:
    if any(not run.is_trial and _has_seams(run) for run in runs):
        yield warning(
            "The signal jumps once in every trial, as if trials were cut and joined again. A "
            "filter then smears each trial into its neighbours, and an epoch that crosses a jump "
            "reads another trial."
        )
    firsts = {run.session: run for run in reversed(runs)}
    steps = {name: abs(np.diff(run.signal[:, :4096])) for name, run in firsts.items()}
    sizes = pd.Series({k: np.median(s[s > 0]) for k, s in steps.items() if (s > 0).any()})
    if len(sizes) > 1 and sizes.max() > OTHER_UNIT * sizes.min():
        yield warning(
            f"Session {sizes.idxmax()} is {sizes.max() / sizes.min():.2g} times as large as "
            f"session {sizes.idxmin()}, so they are probably not in one unit."
        )


def _pieces(runs: Sequence[Run], events: pd.DataFrame) -> tuple[list[NDArray], NDArray]:
    """Return the steps of each cut trial, and each event's piece or else -1."""
    pieces: list[NDArray] = []
    owners = np.full(len(events), -1)
    numbers, onsets = events.run.to_numpy(), events.onset.to_numpy()
    for number, run in enumerate(runs, 1):
        if run.is_trial or PADDED in run.notes:
            samples = np.rint(onsets * run.rate)
            for stretch in finite_stretches(run.signal):
                inside = run.is_trial or (samples >= stretch.start) & (samples < stretch.stop)
                if stretch.stop - stretch.start > PROBE + 1:
                    owners[(numbers == number) & inside] = len(pieces)
                    pieces.append(np.diff(run.signal[:CHANNELS, stretch].astype(float)))
    return pieces, owners


def _links(pieces: list[NDArray]) -> Iterator[tuple[int, int]]:
    """Yield the pairs of which one holds the other's first steps, whatever their offsets."""
    probes = np.array([piece[:, :PROBE].ravel() for piece in pieces])
    weights, sizes = np.random.default_rng(0).normal(size=probes.shape[1]), probes.std(axis=1)
    order = np.argsort(probes @ weights)
    keys = (probes @ weights)[order]
    for number, piece in enumerate(pieces):
        windows = (
            sliding_window_view(piece, PROBE, axis=1).swapaxes(0, 1).reshape(-1, probes.shape[1])
        )
        found = windows @ weights
        above = np.searchsorted(keys, found)
        for near in (order[(above - 1).clip(0)], order[above.clip(max=len(keys) - 1)]):
            close = np.flatnonzero(abs(probes[near, 0] - windows[:, 0]) < 0.01 * sizes[near])
            gaps = abs(probes[near[close]] - windows[close]).max(axis=1)
            for other in set(near[close][gaps < 0.01 * sizes[near[close]]]) - {number}:
                yield number, other


def sharing_groups(runs: Sequence[Run], events: pd.DataFrame) -> NDArray | None:
    """Number the events so that trials with common samples get one number; None if none do."""
    pieces, owners = _pieces(runs, events)
    if len(pieces) < FEWEST or not (links := list(_links(pieces))):
        return None
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(links)), tuple(np.transpose(links))), (len(pieces),) * 2)
    groups = connected_components(graph, directed=False)[1]
    groups = pd.factorize(np.where(owners < 0, -1 - np.arange(len(owners)), groups[owners]))[0]
    return groups + 1 if groups.max() + 1 < len(set(owners)) else None
