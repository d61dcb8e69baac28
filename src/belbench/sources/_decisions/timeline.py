"""A source's clock, from all that it says about time: rates, timestamps, a counter and trials."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from belbench.data.notes import warning
from belbench.errors import BelbenchError
from belbench.sources._decisions.clock import (
    DRIFT,
    LONGEST_GAP,
    Clock,
    in_seconds,
    make_clock,
)
from belbench.sources._decisions.counter import Counter, counts_rows, find_counter
from belbench.sources._decisions.pieces import find_trials, time_trials
from belbench.sources._formats.source import Source

REMEDY = "To use another rate, set `rate` and `overrule_rate`."


def settle_clock(source: Source) -> None:
    """Set `source.clock`, and where a table's trials start."""
    stamps = _stamps(source)
    if source.is_cut:
        stamps = in_seconds(source.trial_times[0], None) if source.trial_times else None
        source.clock = Clock(_clock(source, stamps, source.notes).rate)
    else:
        stamps = find_trials(source, stamps) if source.is_table else stamps
        counter = None if source.is_cut else find_counter(source, stamps is None)
        source.clock = _clock(source, stamps, source.notes)
        if counter:
            source.clock = replace(_with_counter(source, counter, stamps), counts=counter.values)
    if source.is_cut:
        time_trials(source, stamps)
    for name, rate in source.other_rates.items():
        if abs(rate / source.clock.rate - 1) > DRIFT and rate != source.rate:
            source.notes.append(
                warning(f"{name} gives {rate:g} Hz, but {source.clock.rate:g} Hz is used. {REMEDY}")
            )


def _stamps(source: Source) -> NDArray | None:
    nominal = source.rate or source.options.rate
    for values, unit in source.timestamps():
        is_counter = not unit and nominal and not 900 < nominal < 1100 and counts_rows(values)
        if not is_counter and (stamps := in_seconds(values, unit)) is not None:
            return stamps
    return None


def _clock(source: Source, stamps: NDArray | None, notes: list[str]) -> Clock:
    stated, given = source.rate, source.options.rate
    if source.options.overrule_rate and stated and stated != given:
        notes.append(f"The file says {stated:g} Hz, but `overrule_rate` makes it {given:g} Hz.")
        stated = None
    return make_clock(source.path, stated, given, stamps, notes)


def _with_counter(source: Source, counter: Counter, stamps: NDArray | None) -> Clock:
    """A counter is exact, but only the timestamps show the loss of whole cycles."""
    stamped, slots = source.clock, counter.slots
    by_stamps = 0 if stamped.slots is None else int(stamped.slots[-1]) + 1 - source.length
    by_counter = 0 if slots is None else int(slots[-1]) + 1 - source.length
    clock = stamped
    if slots is not None:
        steps = np.diff(slots)
        if steps.max() > LONGEST_GAP * stamped.rate or by_counter > 10 * source.length:
            raise BelbenchError(
                f"{source.path}: the counter {counter.name} jumps by {steps.max():,} after sample "
                f"{steps.argmax() + 1}. Correct it, or split the file there into two runs."
            )
        clock = replace(stamped, slots=slots)
        if stamps is not None:
            clock = _refitted(source, stamps, slots) or clock
        source.notes.append(
            f"The counter {counter.name} skips {by_counter:,} samples in {np.sum(steps > 1)} "
            "place(s), which count as missing."
        )
    if stamps is not None and (by_counter or counter.cycle):
        apart, cycle = abs(by_stamps - by_counter), counter.cycle or np.inf
        gaps = 0 if clock.slots is None else np.sum(np.diff(clock.slots) > 1)
        if min(apart % cycle, cycle - apart % cycle) > (2 + stamped.doubt * stamped.rate) * gaps:
            source.notes.append(
                warning(
                    f"By the counter {counter.name}, {by_counter:,} samples are missing, and by "
                    f"the timestamps {by_stamps:,}. Events that are given by time may be misplaced."
                )
            )
    return clock


def _refitted(source: Source, stamps: NDArray, slots: NDArray) -> Clock | None:
    """Fit the timestamps again with the missing rows put back; None if they number the rows."""
    notes: list[str] = []
    whole = _clock(source, np.interp(np.arange(slots[-1] + 1), slots, stamps), notes)
    if whole.stamps is None or whole.doubt > source.clock.doubt + 0.5 / whole.rate:
        return None
    source.notes += [note for note in notes if not note.startswith("The rate of")]
    return replace(
        whole,
        slots=slots if whole.slots is None else whole.slots[slots],
        stamps=whole.stamps[slots],
        recorded=None if whole.recorded is None else stamps,
        splices=np.searchsorted(slots, whole.splices).tolist(),
    )
