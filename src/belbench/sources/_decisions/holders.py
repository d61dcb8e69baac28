"""The events in one channel or in one list. `events` chooses among these."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from belbench.data.run import UNLABELLED, make_events
from belbench.errors import BelbenchError
from belbench.sources._decisions import triggers
from belbench.sources._decisions.placing import list_onsets, stretch_of
from belbench.sources._formats.event_files import END_NAMES, ONSET_NAMES, SAMPLE_NAMES, STAMP_NAMES
from belbench.sources._formats.names import EVENT_NAMES, key, marker_text, matching
from belbench.sources._formats.source import EventList, Source, find_name

SEPARATOR = r"\s*[:;|]\s*|,\s+"
CODE = r"(?:0|[1-9]\d*)"  # 12:05 is a time
SEVERAL = re.compile(rf"{CODE}(?:(?:{SEPARATOR}){CODE})+")
GATES = ("flashing", "stimulusbegin")  # a speller's states that are set while a stimulus begins


@dataclass
class Found:
    name: str
    events: pd.DataFrame  # from a list, with the `entry` that each has there
    option: str = "markers"  # that chooses these
    notes: list[str] = field(default_factory=list)  # to be said if they are used
    listed: EventList | None = None
    used: list[str] = field(default_factory=list)  # the channels or fields that they come from
    plainer: list["Found"] = field(default_factory=list)  # see `Run.plainer_events`


def texts_of(values: ArrayLike) -> NDArray[np.str_]:
    positions, distinct = pd.factorize(np.asarray(values), use_na_sentinel=False)
    return np.array([marker_text(value) for value in distinct], dtype=str)[positions]


def as_trigger(source: Source, name: str, values: pd.Series | None = None) -> triggers.Trigger:
    values = source.column(name) if values is None else values
    rate = source.clock.rate * len(values) / source.length
    resolution, mask = source.resolutions.get(name, 0.0), source.options.trigger_mask
    return triggers.Trigger(name, values, rate, resolution, mask, source.trigger_bits)


def from_channel(source: Source, name: str, is_label: bool, is_literal: bool = False) -> Found:
    """Make an event of each stretch of one value. A label lasts, and may be 0; a marker neither."""
    trigger, used = replace(as_trigger(source, name), is_literal=is_literal), [name]
    scale, firsts = source.length / len(trigger.values), source.trial_starts
    held = triggers.held_values(trigger, True) if is_label or len(firsts) else None
    fills_trials = bool(held and np.isin(held.starts, firsts).all())
    if held and source.is_cut and fills_trials:  # whatever its column is called
        is_label |= not set(held.markers) <= set(triggers.NO_MARKER)
    found = held if held and is_label else triggers.pulses(trigger)
    for gate in matching(source.names, GATES)[:1] if key(name) == "stimuluscode" else ():
        gated = as_trigger(source, name, trigger.values.where(source.column(gate) > 0, 0))
        if not is_label and len((flashes := triggers.pulses(gated)).starts) >= len(found.starts):
            found, used = flashes, [name, gate]
    starts, ends, markers = found.starts, found.ends, found.markers
    if len(starts) and (source.is_cut or fills_trials):  # neighbouring trials may have one label
        owners = np.searchsorted(starts, firsts, side="right") - 1
        starts = np.union1d(starts, firsts[is_label | np.isin(starts[owners], firsts)])
        owners = np.searchsorted(found.starts, starts, side="right") - 1
        ends = np.minimum(ends[owners], np.append(starts[1:], source.length))
        markers = np.where((owners >= 0) & (starts < ends), markers[owners], "")
    keep, clock = markers != "", source.clock
    onsets = clock.seconds_of_rows(starts[keep] * scale, source.length)
    lasts = clock.seconds_of_rows((ends[keep] - 1) * scale, source.length)
    events = make_events(onsets, markers[keep], (lasts - onsets + 1 / trigger.rate) * is_label)
    if not is_label:
        events = _one_code_each(events, trigger.notes)
    is_interpreted = trigger.notes and not (is_label or is_literal)
    plainer = [from_channel(source, name, False, is_literal=True)] if is_interpreted else []
    option = "labels" if is_label else "markers"
    return Found(name, events, option, trigger.notes, None, used, plainer)


def from_list(source: Source, listed: EventList, wanted: str | None = None) -> Found:
    notes, name = list(listed.notes), marker_field(listed, wanted, source)
    if name != listed.marker and not (wanted or listed.path):
        notes.append(f"The markers are in {name}, as {listed.marker} only numbers the events.")
    if listed.path and name:
        notes.append(f"Events were taken from column {name} of {listed.name}.")
    elif listed.path:
        notes.append(f"Events were taken from {listed.name}.")
    if listed.rate and name:
        trigger = triggers.Trigger(
            listed.name, listed.fields[name], listed.rate, 0.0, source.options.trigger_mask
        )
        found = triggers.pulses(trigger)
        entries, markers, notes = found.starts, found.markers, notes + trigger.notes
    else:
        entries = np.arange(len(listed.times[0].values))
        markers = np.full(len(entries), "1") if name is None else texts_of(listed.fields[name])
    onsets = list_onsets(source, listed, entries, notes)
    is_timed = np.isfinite(onsets)
    order = np.flatnonzero(is_timed)[np.argsort(onsets[is_timed], kind="stable")]
    durations = np.broadcast_to(listed.durations, len(listed.times[0].values))[entries]
    durations = durations * stretch_of(source, listed)
    events = make_events(onsets[order], markers[order], durations[order])
    events = events.assign(entry=entries[order])
    # A bad mark counts in whichever column it stands: BIDS has both `trial_type` and `value`.
    for other in matching(list(listed.fields), EVENT_NAMES) if listed.path else ():
        source.marks.append(events.assign(marker=texts_of(listed.fields[other])[entries[order]]))
    source.marks.append(events)
    if source.is_cut:
        events = events.replace({"marker": {"": UNLABELLED}})
    elif listed.path:
        events = _one_code_each(events[events["marker"] != ""], notes)
        if lacking := np.sum(~is_timed | (markers == "")):
            notes.append(f"{listed.name}: {lacking} rows lack an onset or a marker.")
    return Found(
        listed.name, events, "events" if listed.path else "markers", notes, listed, [name or ""]
    )


def other_fields(listed: EventList) -> list[str]:
    """Return the fields that are filled, and say something other than when."""
    timing = {*ONSET_NAMES, *SAMPLE_NAMES, *STAMP_NAMES, "duration", *END_NAMES[:2]}
    timing |= {key(times.name) for times in listed.times[:1] if times.name}
    return [
        name
        for name, values in listed.fields.items()
        if key(name) not in timing and values.notna().any()
    ]


def is_grouping(values: pd.Series) -> bool:
    return 1 < values.nunique() <= len(values) / 2


def is_numbering(values: pd.Series) -> bool:
    numbers = pd.to_numeric(values, errors="coerce")
    return len(values) > 2 and bool(np.all(np.diff(np.sort(numbers)) == 1))


def marker_field(listed: EventList, wanted: str | None, source: Source) -> str | None:
    if wanted:
        option = "markers" if wanted == source.options.markers else "labels"
        return find_name(list(listed.fields), wanted, option, listed.path or source.path)
    others = other_fields(listed)
    if listed.marker is not None:
        grouping = [
            name for name in others if name != listed.marker and is_grouping(listed.fields[name])
        ]
        # A stream's first channel may only number its events.
        return (
            grouping[0]
            if grouping and is_numbering(listed.fields[listed.marker]) and listed.marker
            else listed.marker
        )
    choices = matching(others, EVENT_NAMES)[:1] or others
    if len(choices) > 1:
        raise BelbenchError(
            f"{listed.path}: it is not clear which column holds the markers. Set `markers` to one "
            f"of: {', '.join(choices)}."
        )
    return next(iter(choices), None)


def _one_code_each(events: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Make an event of each code in a cell such as `769:781`."""
    several = list(filter(SEVERAL.fullmatch, events["marker"].unique()))
    if not several:
        return events
    notes.append(f"Cells with several codes, such as {several[0]}, give an event for each.")
    codes = [re.split(SEPARATOR, cell) if cell in several else [cell] for cell in events["marker"]]
    return events.assign(marker=codes).explode("marker", ignore_index=True)
