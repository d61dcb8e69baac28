"""What else in a file holds events: each is named, and compared if it tells of the same ones."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd

from belbench.data.notes import warning
from belbench.errors import BelbenchError
from belbench.sources._decisions.holders import (
    Found,
    from_channel,
    from_list,
    is_grouping,
    other_fields,
)
from belbench.sources._decisions.placing import by_trial, tolerance
from belbench.sources._formats.companions import events_beside
from belbench.sources._formats.event_files import read_event_file
from belbench.sources._formats.nameless import MOST_MARKERS, is_coded
from belbench.sources._formats.names import may_be_eeg, may_hold_events, shortlist
from belbench.sources._formats.source import Source

ABOUT_EVENTS = re.compile(r"time|date|duration|index", flags=re.IGNORECASE)
FEWEST_COMPARED = 5
MOST_DISTINCT = 1000  # markers in one run
SHORTEST_SPACING = 0.025  # seconds


def compare(source: Source, chosen: Found, others: list[Found]) -> None:
    options = source.options
    known = {*chosen.used, chosen.name, *(found.name for found in others), options.trials}
    others = [*others, *_unnamed(source, known), *_beside(source, chosen)]
    unused = [f for f in others if f.name not in (chosen.name, *chosen.used) and len(f.events)]
    is_plain = chosen.events["marker"].nunique() == 1 and not chosen.listed and chosen.used
    for found in unused:
        if not options.markers and (difference := _difference(source, chosen, found)):
            source.notes.append(warning(difference))
        if found.option != "events":
            source.suggested += [{"markers": chosen.name, "labels": found.name}] * bool(is_plain)
            source.suggested.append({found.option: found.name})
    names = [f"the {len(f.events)} in {f.name} (`{f.option}`)" for f in unused]
    if listed := chosen.listed:
        fields = [n for n in other_fields(listed) if n and n not in chosen.used]
        fields = [name for name in fields if is_grouping(listed.fields[name])]
        names += [f"the column {name} of {listed.name} (`markers`)" for name in fields]
        source.suggested += [{"markers": name} for name in fields]
    if names:
        source.notes.append(f"Other events, with the option that chooses them: {shortlist(names)}.")
    if chosen.events.empty:
        source.suggested += [{"labels": name} for name in source.scalars]
    source.notes += map(warning, _implausible(chosen.events))


def _unnamed(source: Source, known: set) -> list[Found]:
    """Return the channels that look like markers or labels, under a name that does not say so."""
    found = []
    for name in (name for name in source.names if name not in known and name not in source.eeg):
        is_marker = may_hold_events(name)
        if ABOUT_EVENTS.search(name) or not (is_marker or (source.is_table and may_be_eeg(name))):
            continue
        column = source.column(name)
        if not pd.api.types.is_numeric_dtype(column):
            if column.head(2000).nunique() > MOST_MARKERS:
                continue
            column = pd.Series(pd.factorize(column)[0])
        if is_marker or is_coded(column.to_numpy(dtype=float)):
            found.append(from_channel(source, name, is_label=not is_marker))
    return [each for each in found if len(each.events) > 1]


def _beside(source: Source, chosen: Found) -> list[Found]:
    path = None if source.options.events else events_beside(source.path)
    if not path or (chosen.listed and chosen.listed.path):
        return []
    marks = list(source.marks)
    with suppress(BelbenchError):
        if (listed := by_trial(source, read_event_file(path, source.options))).times:
            found, source.marks = from_list(source, listed), marks
            return [found]
    source.notes.append(f"{path.name} is not used; `events` chooses it.")
    return []


def _difference(source: Source, chosen: Found, other: Found) -> str | None:
    """Two lists with the same markers should have them at the same times."""
    ours, theirs = (
        found.events.assign(
            marker=found.events["marker"].str.replace(r"^Stimulus/S *", "", regex=True)
        )
        for found in (chosen, other)
    )
    shared = set(ours["marker"]) & set(theirs["marker"])
    ours, theirs = (events[events["marker"].isin(shared)] for events in (ours, theirs))
    is_about_same = 2 * len(theirs) > len(other.events) and len(shared) > 1
    if not is_about_same or min(len(ours), len(theirs)) < max(FEWEST_COMPARED, len(ours) * 0.8):
        return None
    near = tolerance(source.clock.rate)
    pairs = pd.merge_asof(
        ours, theirs, on="onset", by="marker", direction="nearest", tolerance=near
    )
    agreeing = int(pairs["code_y"].notna().sum())
    if agreeing == len(ours) == len(theirs):
        return None
    return (
        f"{chosen.name} has {len(ours)} events and {other.name} {len(theirs)} with the same "
        f"markers, but only {agreeing} are at the same times. {chosen.name} is used; "
        f"`{other.option}` chooses the other."
    )


def _implausible(events: pd.DataFrame) -> list[str]:
    doubts, spacings = [], np.diff(np.unique(events["onset"]))
    remedy = "Check what `markers`, `labels` or `events` names."
    if (count := events["marker"].nunique()) >= MOST_DISTINCT:
        doubts.append(f"There are {count:,} different markers, as if they were a signal. {remedy}")
    if len(spacings) >= 20 and np.percentile(spacings, 75) < SHORTEST_SPACING:
        doubts.append(
            f"Most events are {1000 * np.median(spacings):.2g} ms apart, faster than any "
            f"experiment. {remedy}"
        )
    return doubts
