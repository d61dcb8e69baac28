"""From a channel with a value on every sample to the stretches in which it holds a marker."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from belbench.data.notes import warning
from belbench.sources._decisions import bits
from belbench.sources._decisions.levels import analogue_levels, is_analogue
from belbench.sources._formats.names import marker_text

NO_MARKER = ("", "0", "False")
SETTLING_SECONDS = 0.001
SLOWEST_SETTLING = 50  # Hz; below it, one sample is long enough to be meant
ROUNDING = 0.08


@dataclass
class Trigger:
    name: str
    values: pd.Series
    rate: float
    resolution: float = 0.0
    mask: int | None = None  # the user's
    bits: int | None = None  # the format's
    notes: list[str] = field(default_factory=list)
    is_literal: bool = False  # take no level for idle and no bit for a button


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
    lengths = found.ends - found.starts
    idle = "" if trigger.is_literal else _idle_marker(found.markers, lengths / trigger.rate)
    if idle:
        trigger.notes.append(f"{trigger.name} rests at {idle}, which is no marker.")
    markers = np.where(
        np.isin(found.markers, ("", idle) if idle == "-1" else (*NO_MARKER, idle)),
        "",
        found.markers,
    )
    if trigger.resolution > 1.01:
        steps = f"{trigger.name} is stored in steps of {trigger.resolution:.2g}"
        trigger.notes.append(warning(f"{steps}, so its markers are not exact."))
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
    held = _rounded(values[starts], trigger.resolution)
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
    if trigger.mask is None and not trigger.is_literal:
        lengths = np.diff(starts, append=len(values))
        seconds, is_held = lengths / trigger.rate, lengths > _brief(trigger.rate)
        codes = bits.without_idle_bits(trigger.name, codes, seconds, trigger.notes)
        codes = bits.without_buttons(trigger.name, codes, seconds, is_held, trigger.notes)
    return starts, codes


def _rounded(held: NDArray, resolution: float) -> NDArray:
    """A trigger that is scaled like a signal stores 3 as 2.99992, but 1.01 in a table is meant."""
    known = held[np.isfinite(held)]
    whole, tolerance = np.rint(known), max(ROUNDING, min(resolution, 0.5))
    if held.dtype.kind != "f" or not whole.any() or np.any(np.abs(known - whole) > tolerance):
        return held
    is_typed = np.allclose(known, known.round(2), atol=1e-7, rtol=0) and not resolution
    return held if is_typed and len(np.unique(known)) < 12 else np.rint(held)


def _idle_marker(markers: NDArray, seconds: NDArray) -> str:
    """Return the value that the channel goes back to after each brief pulse, if it is not 0."""
    if len(markers) < 9 or (np.isin(markers[1:-1], NO_MARKER).any() and "-1" not in markers):
        return ""
    totals = pd.Series(seconds).groupby(markers).sum()
    longest = str(totals.idxmax())
    rests, is_zero_free = markers == longest, not np.isin(markers[1:-1], NO_MARKER).any()
    is_idle = (
        len(set(markers) - {"", "0" * (longest != "-1")}) > 2
        and rests.mean() > 0.3
        and totals.max() > 0.6 * totals.sum()
    )
    is_pulsed = is_idle and np.median(seconds[~rests]) < bits.LONGEST_PULSE
    return longest if is_pulsed and (is_zero_free or longest == "-1") else ""


def _brief(rate: float) -> int:
    return max(int(rate >= SLOWEST_SETTLING), round(SETTLING_SECONDS * rate))


def _settle(
    starts: NDArray, lengths: NDArray, markers: NDArray, rate: float
) -> tuple[NDArray, NDArray[np.bool_]]:
    """Trigger lines do not all switch at once. Return each trigger's start, and the mere steps."""
    brief = _brief(rate)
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
