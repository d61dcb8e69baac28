"""P300 evidence summed per stimulus over the repetitions of one selection."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from belbench.evaluation.metrics import wolpaw_bits

TIE = 1e-12


@dataclass
class Contest:
    """The stimuli of one axis competing within one selection."""

    selection: int
    rows: NDArray  # positions of its flashes in the table
    codes: NDArray
    margins: NDArray  # (repetitions, codes): a stimulus's lead over the best of the others
    cells: tuple[NDArray, NDArray]  # each flash's place in `margins`


def _repetitions(flashes: pd.DataFrame) -> pd.Series:
    """Counted among those that are there, as a fold may hold only part of a selection."""
    return flashes.groupby("selection").repetition.rank(method="dense").astype(int)


def contests(flashes: pd.DataFrame) -> Iterator[Contest]:
    """Means stand in for sums: the same winner, but a dropped flash favours no stimulus."""
    code, score = flashes.code.to_numpy(), flashes.score.to_numpy()
    repetition = _repetitions(flashes).to_numpy()
    for (selection, _), rows in flashes.groupby(["selection", "axis"]).indices.items():
        codes, column = np.unique(code[rows], return_inverse=True)
        cells = (repetition[rows] - 1, column)
        totals, counts = np.zeros((2, repetition[rows].max(), len(codes)))
        totals[cells], counts[cells] = score[rows], 1
        seen = counts.cumsum(axis=0)
        means = np.where(seen > 0, totals.cumsum(axis=0) / seen.clip(1), score.min())
        ranked = np.sort(means, axis=1)
        best, second = ranked[:, -1:], ranked[:, -2:][:, :1]
        margins = means - np.where(means == best, second, best)
        margins[np.abs(margins) < TIE] = 0
        yield Contest(int(selection), rows, codes, margins, cells)


def running_scores(flashes: pd.DataFrame) -> NDArray:
    """Each flash's lead once its repetition is over. A positive lead calls it a target."""
    scores = np.zeros(len(flashes))
    for contest in contests(flashes):
        scores[contest.rows] = contest.margins[contest.cells]
    return scores


def has_selections(flashes: pd.DataFrame) -> bool:
    """Are there stimulus codes, with each stimulus either always or never a selection's target?"""
    if not flashes.selection.all():
        return False
    is_target = flashes.groupby(["selection", "axis", "code"]).label.mean()
    return is_target.isin([0, 1]).all() and (is_target.groupby(level=[0, 1]).sum() <= 1).all()


def selection_curve(flashes: pd.DataFrame, repetitions: int | None = None) -> pd.DataFrame:
    """Selection accuracy and bit rate after each number of repetitions.

    Every axis must be right, and a tie counts as a guess among the tied. The bit rate counts
    flashing time only, not the pauses between selections.
    """
    last = min(repetitions or np.inf, flashes.groupby("selection").repetition.nunique().median())
    counts = np.arange(1, int(last) + 1)
    label, code = flashes.label.to_numpy(), flashes.code.to_numpy()
    hits: dict[int, NDArray] = {}
    for contest in contests(flashes):
        leaders = contest.margins[counts.clip(max=len(contest.margins)) - 1] >= 0
        is_target = np.isin(contest.codes, code[contest.rows][label[contest.rows] == 1])
        hit = (leaders & is_target).sum(axis=1) / leaders.sum(axis=1)
        hits[contest.selection] = hits.get(contest.selection, 1) * hit
    accuracy = np.mean(list(hits.values()), axis=0)
    per_axis = flashes.groupby("axis").code.nunique()
    seconds = counts * per_axis.sum() * flashes.groupby("selection").onset.diff().median()
    curve = {
        "repetitions": counts,
        "seconds": seconds,
        "choices": per_axis.prod(),
        "accuracy": accuracy,
    }
    return with_bit_rate(pd.DataFrame(curve))


def with_bit_rate(curve: pd.DataFrame) -> pd.DataFrame:
    bits = list(map(wolpaw_bits, curve.accuracy, curve.choices))
    return curve.assign(bits_per_minute=60 * np.array(bits) / curve.seconds)
