"""Which of the things in and beside a file give its events, their labels and their codes."""

from pathlib import Path

import numpy as np
import pandas as pd

from belbench.data.notes import warning
from belbench.data.run import NO_CODE, UNLABELLED
from belbench.errors import BelbenchError
from belbench.sources import bids, patterns
from belbench.sources._decisions import labels, witnesses
from belbench.sources._decisions.candidates import Holders, has_events
from belbench.sources._decisions.holders import Found, from_channel, from_list
from belbench.sources._decisions.placing import by_trial
from belbench.sources._formats.arrays.lists import as_list
from belbench.sources._formats.arrays.variables import Variables, is_numeric, last_field
from belbench.sources._formats.companions import events_beside
from belbench.sources._formats.event_files import read_event_file
from belbench.sources._formats.names import LABEL_NAMES, key, marker_text
from belbench.sources._formats.source import EventList, Source, find_name, name_among


def decide_events(
    source: Source, label: str | None = None, table: Path | None = None, looks_beside: bool = True
) -> Found:
    """`label` is a class from the file's path, and `table` a file of events or of labels."""
    options, holders = source.options, Holders(source)
    table = table or (_named_table(source, holders) if looks_beside else None)
    side = read_event_file(table, options) if table else None
    found, pending = _chosen(source, holders, side)
    if looks_beside and not (side or options.markers or options.labels or options.onsets):
        found = _or_else(source, found)
    if pending:
        option = "labels" if pending == options.labels else "markers"
        found = _labelled(source, found, pending, option)
    if label and options.cues:
        labels.relabel(found, labels.are_cues(source, found.events), label)
    elif label:
        found = labels.whole_trials(source, label, [])
    elif options.cues and not (side or options.labels):
        labels.relabel(found, labels.are_cues(source, found.events), UNLABELLED)
    for each in (found, *found.plainer):
        _add_codes(source, each)
        each.events = each.events.drop(columns="entry", errors="ignore").reset_index(drop=True)
        each.events = each.events.astype({"marker": "str"})
    if isinstance(options.codes, dict):
        found.events = max(
            (f.events for f in (found, *found.plainer)), key=lambda e: e["code"].nunique()
        )
    source.notes += found.notes
    witnesses.compare(source, found, [*filter(has_events, holders.lists), *holders.channels])
    return found


def _chosen(source: Source, holders: Holders, side: EventList | None) -> tuple[Found, str | None]:
    """Return the events, and the name of what is still to give their markers."""
    options = source.options
    markers, label = options.markers, options.labels
    if side and (
        side.times
        or (side.path and side.path.suffix not in (".mat", ".npz") and len(side.fields) > 1)
    ):
        side = by_trial(source, side)
    if side and side.times:
        own = label if label and name_among(list(side.fields), label) else None
        return from_list(source, side, markers or own), label
    if options.onsets:
        return _at_onsets(source, options.onsets), label or markers
    wanted = markers or (None if options.cues else label)
    in_side = next(
        (n for n in (label, markers) if n and side and name_among([*side.fields], n)), None
    )
    named = holders.named(wanted, not markers) if wanted and wanted != in_side else None
    found = named or holders.likeliest()
    if side:
        return labels.attach(source, found, side, in_side), None
    if named:
        return named, markers and label
    return found, label or markers


def _labelled(source: Source, found: Found, wanted: str, option: str) -> Found:
    """Take the markers from something that has a value for each event, or one for the file."""
    scalar, options = _scalar(source, wanted, option), source.options
    if scalar is not None and not (options.cues or options.onsets or options.markers):
        return labels.whole_trials(source, scalar, [f"The file's label was taken from {wanted}."])
    if source.is_cut and found.events.empty:
        found = labels.whole_trials(source, "", [])
    is_cue = labels.are_cues(source, found.events)
    values = scalar or labels.values_of(source, found, is_cue, wanted, option)
    labels.relabel(found, is_cue, values)
    return found


def _scalar(source: Source, wanted: str, option: str) -> str | None:
    if not (name_among(source.scalars, wanted) or wanted in map(last_field, source.scalars)):
        return None
    return marker_text(source.variable(wanted, option)[1].item())


def _at_onsets(source: Source, wanted: str) -> Found:
    if name := name_among(source.names, wanted):
        return from_channel(source, name, is_label=False)
    name, samples = source.variable(wanted, "onsets")
    samples = np.atleast_1d(samples)
    if not is_numeric(samples) or samples.ndim > 1 or np.any((samples % 1 != 0) | (samples < 1)):
        raise BelbenchError(
            f"{source.path}: {wanted} must list sample numbers, counted from 1. "
            "For times in seconds, use an events table."
        )
    return from_list(source, as_list(Variables(), name, samples - 1.0, "1"))


def _named_table(source: Source, holders: Holders) -> Path | None:
    options = source.options
    if not options.events:
        is_inside = name_among(
            [*source.names, *(f.name for f in holders.lists)], options.markers or ""
        )
        # A BIDS table's onsets are those of the recording before it was cut into trials.
        is_replaced = source.is_cut or name_among(source.names, options.labels or "") or is_inside
        return None if is_replaced else bids.sidecar(source.path, "events")
    if Path(options.events).is_file():
        return Path(options.events)
    tables = [path for path in patterns.match(options.events) if path.is_file()]
    if len(tables) != 1:
        raise BelbenchError(
            f"{source.path}: needs one events table at {options.events}, and there are "
            f"{len(tables)}. Correct `events`, or add the table."
        )
    return tables[0]


def _or_else(source: Source, own: Found) -> Found:
    """Without events of its own, a file may have a label, or events that lie beside it."""
    if has_events(own):
        return own
    if beside := events_beside(source.path):
        try:
            listed = by_trial(source, read_event_file(beside, source.options))
            return (
                from_list(source, listed)
                if listed.times
                else labels.attach(source, own, listed, None)
            )
        except BelbenchError as error:
            source.notes.append(warning(f"The events beside the recording are not used. {error}"))
    for name in [] if source.hints else source.scalars:
        if key(last_field(name)) in LABEL_NAMES:
            return _labelled(source, own, name, "labels")
    source.notes += source.hints
    return own


def _add_codes(source: Source, found: Found) -> None:
    codes, events = source.options.codes, found.events
    if isinstance(codes, str) and len(events):
        if found.listed and found.listed.path and not name_among(source.names, codes):
            find_name(list(found.listed.fields), codes, "codes", found.listed.path)
        values = labels.values_of(source, found, np.ones(len(events), dtype=bool), codes, "codes")
        found.events = events.assign(code=labels.whole_codes(pd.Series(values), source.path))
    elif isinstance(codes, dict):
        known = {marker_text(marker): code for marker, code in codes.items()}
        numbers = [known.get(marker, NO_CODE) for marker in events["marker"]]
        found.events = events.assign(code=np.array(numbers, dtype=np.int64))
