"""What a sample counter says about the rows: where some are missing."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from belbench.data.notes import warning
from belbench.sources._formats.names import TIME_NAMES, key
from belbench.sources._formats.source import Source

COUNTER_NAME = re.compile(
    r"(eeg)?(sample|packet|package|frame)?(counter|count|index|idx|num|number|no|nr|id|seq)"
    r"|samples?|packet|n?seq(uence)?(number)?"
)
FEWEST_ROWS, JUDGED = 20, 2000


@dataclass
class Counter:
    name: str
    values: NDArray[np.int64]
    slots: NDArray[np.int64] | None = None  # of the rows, if some are missing
    cycle: int = 0  # samples after which it starts again


def counts_rows(values: NDArray) -> bool:
    return len(values) >= FEWEST_ROWS and bool(np.mean(np.diff(values[:JUDGED]) == 1) > 0.95)


def _usual_step(values: NDArray) -> int:
    """Return the step of whole numbers that count up, and 0 for any other column."""
    first = values[:JUDGED]
    if len(first) < FEWEST_ROWS or not np.all(np.abs(first - np.rint(first)) < 0.1):
        return 0
    steps = np.diff(np.rint(first))
    step = np.median(steps)
    return int(step) if step >= 1 and np.mean(steps == step) > 0.6 else 0


def find_counter(source: Source, may_be_time: bool) -> Counter | None:
    """Whole milliseconds count up too, so a counter by another name must be very regular."""
    named = [name for name in source.names if COUNTER_NAME.fullmatch(key(name))]
    times = [name for name in source.names if key(name) in TIME_NAMES and may_be_time]
    for name in [*named, *source.counters, *times]:
        column = source.column(name)
        if not pd.api.types.is_numeric_dtype(column) or len(column) != source.length:
            continue
        values = column.to_numpy(dtype=float)
        values = _by_sample(values) if key(name).startswith("pack") else values
        is_likely = name in named or counts_rows(values) or np.nanmax(values) < 256
        if is_likely and (step := _usual_step(values)) and np.all(abs(values) < 2**53):
            return _counted(Counter(name, np.rint(values).astype(np.int64)), step, source.notes)
    return None


def _by_sample(packets: NDArray) -> NDArray:
    """Number the samples, if each packet of several has one number."""
    starts = np.flatnonzero(np.diff(packets, prepend=np.nan) != 0)
    sizes = np.diff(starts, append=len(packets))
    if len(sizes) < FEWEST_ROWS or np.ptp(sizes[1:-1]) or max(sizes) > sizes[1]:
        return packets
    starts[0] = sizes[0] - sizes[1]  # the recording may begin within a packet
    return packets * sizes[1] + np.arange(len(packets)) - np.repeat(starts, sizes)


def _counted(counter: Counter, step: int, notes: list[str]) -> Counter:
    values, steps = counter.values, np.diff(counter.values)
    is_regular = steps == step
    if is_regular.all():
        return counter
    if np.any(steps < 0):
        # Emotiv puts its battery's level in the place of a cycle's last count.
        top, low = values[1:][is_regular].max(), values.min()
        top += step * np.any(values > top)
        cycle, is_first = int(top - low + step), values[1:] == low
        steps = np.diff(values.clip(max=top)) % cycle
        counter.cycle = cycle // step
        is_of_bits = cycle & (cycle - 1) == 0
        wraps = np.sum(is_first & (steps == step))
        if np.all((steps == step) | is_first):
            # It may as well number the samples of each trial, or of files that were joined.
            if (early := np.sum(steps != step)) and wraps > max(1, early):
                notes.append(
                    warning(
                        f"The counter {counter.name} starts again early {early} time(s). If "
                        "samples were lost there, later timed events are misplaced."
                    )
                )
            return counter
        is_known = is_of_bits or wraps > 1
        steps[(steps > 0.9 * cycle) | (not is_known and np.diff(values) < 0)] = 0
    if odd := np.flatnonzero((steps == 0) | (steps % step != 0)).tolist():
        notes.append(
            warning(
                f"The counter {counter.name} repeats or goes back {len(odd)} times, first at "
                f"sample {odd[0] + 2}. Samples may be repeated or out of order, and events late."
            )
        )
        steps[odd] = step
    if np.any(steps != step):
        counter.slots = np.append(0, np.cumsum(steps // step))
    return counter
