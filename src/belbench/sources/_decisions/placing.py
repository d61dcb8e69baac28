"""Putting listed events on their samples, and naming events that lie outside the recording."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from belbench.data.notes import warning
from belbench.data.run import Run
from belbench.data.units import SECONDS_PER
from belbench.errors import BelbenchError
from belbench.sources._decisions.clock import Clock
from belbench.sources._formats.names import shortlist
from belbench.sources._formats.source import EventList, Source, Times

FEWEST_COPIES = 5
OTHER_CLOCK = 60.0  # seconds between the recording and the nearest event


def tolerance(rate: float) -> float:
    """Return the seconds by which two times of one event may differ."""
    return max(1.6 / rate, 0.011)


def list_onsets(source: Source, listed: EventList, entries: NDArray, notes: list[str]) -> NDArray:
    """Return seconds from the first sample. Where a list gives its times twice, both must agree."""
    first, *others = (times._replace(values=times.values[entries]) for times in listed.times)
    onsets = _seconds(source, listed, first, notes)
    for times in (t for t in others if t.basis != "counts" or source.clock.counts is not None):
        second = _seconds(source, listed, times, [])
        apart = np.abs(np.nan_to_num(onsets - second))
        is_acquired = np.allclose(apart * source.clock.rate, source.first_sample, atol=2)
        # Beside an onset, a `time` may be that of a response, and a `row` a speller's.
        follows = (
            len(onsets) > 2
            and np.ptp(second) > np.ptp(onsets) / 2
            and pd.Series(onsets).corr(pd.Series(second)) > 0.999
        )
        is_elsewhere = times.basis != "samples" and (not follows or np.median(apart) > OTHER_CLOCK)
        if np.all(apart <= tolerance(source.clock.rate)) or is_acquired or is_elsewhere:
            continue
        tick = next((t for t in (1, 0.1, 0.01) if not np.any(np.round(onsets / t, 6) % 1 > 0)), 0)
        used = times.name if apart.max() < tick else first.name  # the first is only rounded
        notes.append(
            warning(
                f"In {listed.name}, {first.name} and {times.name} differ by up to "
                f"{apart.max():.3g} s. The column {used} is used; if the other is right, remove it."
            )
        )
        onsets = onsets if used == first.name else np.where(np.isnan(second), onsets, second)
    if first.basis == "latencies" and np.all(first.values < source.length / source.clock.rate):
        notes.append(
            warning(f"In {listed.name}, {first.name} is read as samples. Name seconds 'onset'.")
        )
    if listed.path and first.basis != "acquired":
        _refuse_if_outside(source, listed, onsets)
    return onsets


def by_trial(source: Source, listed: EventList) -> EventList:
    """Onsets count only if they fall one in each trial, and so are not from before the cutting."""
    starts = source.trial_starts
    if not (source.is_cut and listed.path and listed.fields):
        return listed
    if {len(values) for values in listed.fields.values()} != {len(starts)}:
        return listed
    if listed.times and listed.times[0].basis != "acquired":
        onsets = _seconds(source, listed, listed.times[0], [])
        owners = np.searchsorted(source.clock.seconds(starts), onsets, side="right") - 1
        is_inside = onsets[-1] * source.clock.rate < source.length
        if is_inside and np.array_equal(owners, np.arange(len(owners))):
            return listed
    return replace(listed, times=[Times("rows", starts)])


def stretch_of(source: Source, listed: EventList) -> float:
    """A file's annotations go by the rate that it states, even if that is wrong."""
    is_own = not listed.path and listed.times[0].basis == "seconds"
    return source.rate / source.clock.rate if source.rate and is_own else 1.0


def _seconds(source: Source, listed: EventList, times: Times, notes: list[str]) -> NDArray:
    clock, values = source.clock, times.values.astype(float)
    if times.basis == "seconds":
        return values * stretch_of(source, listed)
    if times.basis == "acquired":
        return (values - source.first_sample) / clock.rate
    if times.basis not in ("stamps", "times"):
        return clock.seconds_of_rows(_rows(source, listed, times, notes), source.length)
    for scale in SECONDS_PER.values() if clock.stamps is not None else ():
        assert clock.stamps is not None
        is_inside = (values * scale >= clock.stamps[0]) & (values * scale <= clock.stamps[-1])
        if times.basis == "stamps" or is_inside.any():
            return _stamped(clock, values * scale, notes)
    return values


def _rows(source: Source, listed: EventList, times: Times, notes: list[str]) -> NDArray:
    """A number of a sample may count the rows of the file, or be a value of its counter."""
    clock, values = source.clock, times.values.astype(float)
    rows, counts = values - (times.basis == "latencies"), clock.counts
    if counts is None or np.any(np.diff(counts) <= 0):
        counts = None if times.basis == "counts" else clock.slots
        counted = rows
    else:
        counted = values
    if counts is None and times.basis == "counts":
        raise BelbenchError(
            f"{listed.path}: its column {times.name} needs a sample counter that never starts "
            f"again, and {source.path.name} has none. Give 'onset' in seconds, or 'row'."
        )
    if counts is None or times.basis == "rows":
        return rows
    by_counter = np.interp(counted, counts, range(len(counts))) + counted
    by_counter -= counted.clip(counts[0], counts[-1])
    apart = np.abs(np.nan_to_num(by_counter - rows)).max(initial=0)
    if times.basis == "counts" or apart <= 1:
        return by_counter if times.basis == "counts" else rows
    fits = [not np.any((each < 0) | (each >= source.length)) for each in (rows, by_counter)]
    is_counted = fits[1] and (not fits[0] or (times.basis == "latencies" and counted is values))
    if all(fits):
        notes.append(
            warning(
                f"In {listed.name}, {times.name} may count the stored rows or all samples, "
                f"which differ by up to {apart / clock.rate:.3g} s. It is read as "
                f"{'samples, by the counter' if is_counted else 'rows'}. To say which, name the "
                "column 'row' (counted from 0) or 'counter', or give 'onset' in seconds."
            )
        )
    return by_counter if is_counted else rows


def _refuse_if_outside(source: Source, listed: EventList, onsets: NDArray) -> None:
    end = source.clock.seconds(np.array([source.length - 1]))[0]
    outside = (onsets < 0) | (onsets > end)
    if outside.sum() > len(outside) / 2:
        name, row = listed.times[0].name, outside.argmax()
        column = listed.fields.get(
            name, pd.Series(onsets, next(iter(listed.fields.values())).index)
        )
        raise BelbenchError(
            f"{listed.path}, line {column.index[row]}: {name} {column.iloc[row]}, like most "
            f"events, is outside the {end:.1f} s of {source.path.name}. Give 'onset' in seconds "
            "from the first sample, or name the column 'sample' or 'onset (ms)'."
        )


def _stamped(clock: Clock, stamps: NDArray[np.float64], notes: list[str]) -> NDArray[np.float64]:
    """Convert readings of the recording's clock to seconds from its first sample."""
    if clock.splices:
        notes.append(
            warning("Events are placed by a clock that was set back, so they may be misplaced.")
        )
    if clock.recorded is not None and (own := _copied_from(clock.recorded, stamps)) is not None:
        return clock.seconds(own)
    if clock.doubt * clock.rate > 0.8:
        notes.append(
            warning(
                f"The samples' timestamps are uneven by {1000 * clock.doubt:.2g} ms. Events are "
                "placed by the timestamps' trend, and may be off by about that much."
            )
        )
    return clock.seconds_at(stamps)


def _copied_from(recorded: NDArray, stamps: NDArray) -> NDArray[np.int64] | None:
    """Some recorders give an event the very stamp of its sample, jitter and all."""
    order = np.argsort(recorded, kind="stable")
    ordered = recorded[order]

    def matches(wanted: NDArray) -> tuple[NDArray, NDArray]:
        first, last = (np.searchsorted(ordered, wanted + slack) for slack in (-1e-6, 1e-6))
        return first, last - first

    first, counts = matches(stamps)
    # Coarse stamps match by chance, and then they do so a few milliseconds later too.
    if len(stamps) < FEWEST_COPIES or np.any(counts != 1) or matches(stamps + 0.007)[1].all():
        return None
    return order[first]


def _distances(run: Run) -> NDArray[np.float64]:
    onsets, half = run.events["onset"].to_numpy(), 0.5 / run.rate
    return onsets - onsets.clip(-half, run.signal.shape[1] / run.rate)


def other_clock(run: Run) -> str | None:
    """Return a sentence if all events are so far from the EEG that their clock must be another."""
    distances = _distances(run)
    if run.is_trial or not len(distances) or np.abs(distances).min() < OTHER_CLOCK:
        return None
    nearest = distances[np.abs(distances).argmin()]
    span = (
        f"{abs(nearest):.2g}".replace("e+0", "e") if abs(nearest) > 1e6 else f"{abs(nearest):.0f}"
    )
    return (
        f"All {len(distances)} markers lie outside the EEG, {span} s "
        f"{'before' if nearest < 0 else 'after'} it, so they were stamped on another clock. Give "
        "their times from the first sample in an `events` table, or record both on one clock."
    )


def note_outside(run: Run) -> None:
    if (is_outside := _distances(run) != 0).any():
        outside = Counter(run.events["marker"][is_outside])
        listed = shortlist([f"{count} of '{marker}'" for marker, count in outside.items()])
        sentence = f"Markers lie outside the recording, and give no trials: {listed}."
        run.notes.append(warning(other_clock(run) or sentence))
