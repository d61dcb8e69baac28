"""From a channel with a value on every sample to the stretches in which it holds a marker."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from belbench.data.notes import warning
from belbench.sources._decisions.levels import analogue_levels, is_analogue
from belbench.sources._formats.names import marker_text

NO_MARKER = ("", "0", "False")
SETTLING_SECONDS = 0.001
LONGEST_PULSE = 1.0  # seconds; a value that is held longer is a state
ROUNDING = 0.08  # so that markers such as 1.1 stay what they are
LOWEST_EXTRA_BIT, SECOND_BYTE = 16, 256


@dataclass
class Trigger:
    name: str
    values: pd.Series
    rate: float
    resolution: float = 0.0
    mask: int | None = None  # the user's
    bits: int | None = None  # the format's
    notes: list[str] = field(default_factory=list)
    idle_bits: int = 0  # that were taken off every marker


@dataclass
class Stretches:
    starts: NDArray[np.int64]
    ends: NDArray[np.int64]  # the sample after each
    markers: NDArray[np.str_]


def held_values(trigger: Trigger, is_label: bool) -> Stretches:
    """Divide the whole channel into stretches of one value, spelt as a marker."""
    values = trigger.values.to_numpy()
    if values.dtype.kind in "iuf":
        starts, held = _numbers(trigger, values, is_label)
    else:
        starts = _changes(pd.factorize(values, use_na_sentinel=False)[0])
        held = values[starts]
    positions, distinct = pd.factorize(held, use_na_sentinel=False)
    markers = np.array([marker_text(value) for value in distinct], dtype=str)[positions]
    kept = _changes(markers)
    return Stretches(starts[kept], np.append(starts[kept][1:], len(values)), markers[kept])


def pulses(trigger: Trigger) -> Stretches:
    """Return the stretches that are events: not the idle level, nor a step on the way."""
    found = held_values(trigger, is_label=False)
    markers = np.where(np.isin(found.markers, NO_MARKER), "", found.markers)
    lengths = found.ends - found.starts
    if idle := _idle_marker(markers, lengths / trigger.rate):
        trigger.notes.append(f"{trigger.name} rests at {idle}, which is no marker.")
        markers[markers == idle] = ""
    starts, is_step = _settle(found.starts, lengths, markers, trigger.rate)
    if is_step.any():
        trigger.notes.append(
            f"{is_step.sum()} times, {trigger.name} passes through another value on its way to or "
            "from a trigger. These steps are not events."
        )
    keep = (markers != "") & ~is_step
    return Stretches(starts[keep], found.ends[keep], markers[keep])


def _changes(values: NDArray) -> NDArray[np.int64]:
    differs = values[1:] != values[:-1]
    if values.dtype.kind == "f" and np.isnan(values[1:][differs]).any():
        differs &= ~(np.isnan(values[1:]) & np.isnan(values[:-1]))
    return np.flatnonzero(np.append(len(values) > 0, differs))


def _numbers(trigger: Trigger, values: NDArray, is_label: bool) -> tuple[NDArray, NDArray]:
    starts = _changes(values)
    held = _rounded(values[starts], max(ROUNDING, min(trigger.resolution, 0.5)))
    kept = _changes(held)
    starts, held = starts[kept], held[kept]
    if is_analogue(held, len(values)):
        values = analogue_levels(trigger.name, values, is_label, trigger.notes)
        starts = _changes(values)
        return starts, values[starts]
    codes = np.nan_to_num(held, posinf=0, neginf=0)
    if np.any(codes % 1) or np.abs(codes).max(initial=0) > 2**53:
        return starts, held
    if is_label:
        return starts, held if trigger.mask is None else codes.astype(np.int64) & trigger.mask
    codes = codes.astype(np.int64) & (trigger.mask or trigger.bits or -1)
    kept = _changes(codes)
    starts, codes = starts[kept], codes[kept]
    if trigger.mask is None:
        lengths = np.diff(starts, append=len(values))
        codes = _without_idle_bits(trigger, codes, lengths)
        codes = _without_extra_bits(trigger, codes, lengths)
    return starts, codes


def _rounded(held: NDArray, tolerance: float) -> NDArray:
    """A trigger that is scaled like a signal stores 3 as 2.99992."""
    known = held[np.isfinite(held)]
    whole = np.rint(known)
    is_near = np.all(np.abs(known - whole) <= tolerance)
    return np.rint(held) if is_near and whole.any() and held.dtype.kind == "f" else held


def _without_idle_bits(trigger: Trigger, codes: NDArray, lengths: NDArray) -> NDArray:
    """Inputs that nothing is connected to stay high throughout."""
    steady = codes[1:] if len(codes) > 3 and not codes[0] else codes  # a port may start at 0
    common = int(np.bitwise_and.reduce(steady)) & -SECOND_BYTE if len(steady) else 0
    if not common or len(steady) < 3:
        return codes
    rests = codes == pd.Series(steady).mode().min()
    is_pulsed = np.median(lengths[~rests]) < LONGEST_PULSE * trigger.rate
    if rests.mean() < 0.3 or not (
        is_pulsed or (common in codes and abs(common) >= 16 * SECOND_BYTE)
    ):
        return codes
    trigger.notes.append(
        f"{trigger.name} never drops below {common}, which is taken off its markers."
    )
    trigger.idle_bits = common
    return codes & ~common


def _without_extra_bits(trigger: Trigger, codes: NDArray, lengths: NDArray) -> NDArray:
    """A response button sets a bit of its own, perhaps while a stimulus is still held."""
    idle = pd.Series(codes).mode().min() if codes[1:-1].all() else 0
    padded = np.pad(codes, (1, 2), constant_values=idle)
    before, first, both, after = (padded[i : i + len(codes)] for i in range(4))
    added, is_first = first ^ both, (before == idle) & (first > 0)
    is_added = is_first & (both & first == first) & (added > first) & (both != idle)
    is_added &= lengths < LONGEST_PULSE * trigger.rate
    is_byte = added % SECOND_BYTE == 0
    is_apart = (added >= LOWEST_EXTRA_BIT) & ((after == first) | (after == added | idle))
    is_held = lengths > max(1, round(SETTLING_SECONDS * trigger.rate))
    extra = int(np.bitwise_or.reduce(added[is_added & (after == first) & is_apart]))
    extra |= int(np.bitwise_or.reduce(added[is_added & is_held & (is_byte | is_apart)]))
    if not extra:
        return codes
    note = (
        f"In {trigger.name}, the bits {extra} switch on their own, as a response button's do, and "
        "are no part of the markers. `trigger_mask` says which bits are."
    )
    is_mixed = is_first & (codes & extra > 0) & (codes & ~extra != idle)
    trigger.notes.append(warning(note) if is_mixed.any() else note)
    is_alone = np.isin(codes & ~extra, (0, idle))
    return np.where(is_alone, np.where(is_first, codes, idle), codes & ~extra)


def _idle_marker(markers: NDArray, seconds: NDArray) -> str:
    """Return the value that the channel goes back to after each brief pulse, if it is not 0."""
    if len(markers) < 9 or np.any(markers[1:-1] == ""):
        return ""
    longest = pd.Series(seconds).groupby(markers).sum().idxmax()
    rests = markers == longest
    is_idle = rests.mean() > 0.3 and seconds[rests].sum() > 0.6 * seconds.sum()
    return str(longest) if is_idle and np.median(seconds[~rests]) < LONGEST_PULSE else ""


def _settle(
    starts: NDArray, lengths: NDArray, markers: NDArray, rate: float
) -> tuple[NDArray, NDArray[np.bool_]]:
    """Trigger lines do not all switch at once. Return each trigger's start, and the mere steps."""
    brief = max(1, round(SETTLING_SECONDS * rate))
    starts, is_step = starts.copy(), np.zeros(len(starts), dtype=bool)
    is_held = (lengths > brief) & (markers != "")
    for i in np.flatnonzero(lengths[:-1] <= brief)[::-1] if is_held.any() else ():
        texts = [markers[i - 1] if i else "", markers[i], markers[i + 1]]
        if not all((text or "0").isdecimal() for text in texts):
            continue
        before, value, after = (int(text or 0) for text in texts)
        has_their_bits = value & (before | after) == value
        if value and is_held[i + 1] and (has_their_bits or before < value < after):
            is_step[i] = is_held[i] = True
            starts[i + 1 : i + 2 + np.argmin(is_step[i + 1 :])] = starts[i]
        elif value and i and is_held[i - 1] and not after and has_their_bits:
            is_step[i] = True
    return starts, is_step
