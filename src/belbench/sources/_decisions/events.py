"""Which of the things in and beside a file give its events, their labels and their codes."""

import re
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from belbench.data.notes import warning
from belbench.data.run import NO_CODE, UNLABELLED, make_events
from belbench.errors import BelbenchError
from belbench.sources import bids, patterns
from belbench.sources._decisions import labels, witnesses
from belbench.sources._decisions.holders import Found, from_channel, from_list
from belbench.sources._decisions.placing import by_trial
from belbench.sources._formats.arrays.lists import as_list
from belbench.sources._formats.arrays.variables import Variables, is_numeric, last_field
from belbench.sources._formats.companions import events_beside
from belbench.sources._formats.event_files import read_event_file
from belbench.sources._formats.names import LABEL_NAMES, MARKER_NAMES, key, marker_text, matching
from belbench.sources._formats.source import EventList, Source, find_name, name_among

BOOKKEEPING = re.compile(r"BAD|EDGE|New Segment|boundary", flags=re.IGNORECASE)
NUMBERED_TRIGGER = re.compile(r"(marker|trig|trigger|trg|ttl|stim?|event)\d*|stimuluscode")


def has_events(found: Found) -> bool:
    return not all(BOOKKEEPING.match(marker) for marker in found.events["marker"].unique())


class Holders:
    """A file's own lists and channels of events, each read only once."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.lists = list(map(self._from_list, source.lists))

    def _from_list(self, listed: EventList) -> Found:
        """The channels of a sampled stream are trigger channels like any others."""
        names = list(listed.fields) if listed.rate else []
        channels = [replace(from_list(self.source, listed, name), name=name) for name in names]
        if channels := [found for found in channels if len(found.events)]:
            return replace(_combined(channels, listed.rate or 1), name=listed.name, listed=listed)
        return from_list(self.source, listed)

    @cached_property
    def channels(self) -> list[Found]:
        source, listed = self.source, [found.name for found in self.lists]
        for_labels = matching(source.names, LABEL_NAMES)
        numbered = [name for name in source.names if NUMBERED_TRIGGER.fullmatch(key(name))]
        names = [*matching(source.names, MARKER_NAMES), *source.triggers, *for_labels, *numbered]
        names = [name for name in dict.fromkeys(names) if name not in listed]
        return [from_channel(source, name, name in for_labels) for name in names]

    def likeliest(self) -> Found:
        if flashes := self._speller():
            return flashes
        lists = sorted(filter(has_events, self.lists), key=lambda found: -len(found.events))
        if certain := [found for found in lists if found.listed and found.listed.is_certain]:
            self.source.suggested += [{"markers": f.name} for f in certain if len(certain) > 1]
            return _pooled(certain)
        if channels := [found for found in self.channels if len(found.events)]:
            found = _combined(channels, self.source.clock.rate)
            return replace(found, notes=[*found.notes, f"Events were taken from {found.name}."])
        self.source.hints += [note for found in self.channels for note in found.notes]
        return replace(next(iter(lists + self.lists), Found("", make_events())))

    def _speller(self) -> Found | None:
        """A speller's flashes have their code in one state, and are targets or not by another."""
        source = self.source
        names = matching(source.names, ("stimuluscode", "stimulustype"))
        if len(names) < 2 or not (source.column(names[1]) > 0).any():
            return None
        found = from_channel(source, names[0], is_label=False)
        every = np.ones(len(found.events), dtype=bool)
        kinds = labels.values_of(source, found, every, names[1], "labels")
        found.events["code"] = labels.whole_codes(found.events["marker"], source.path)
        labels.relabel(found, every, np.where(np.isin(kinds, ("", "0")), "nontarget", "target"))
        found.notes.append(f"Targets were taken from {names[1]}, and codes from {names[0]}.")
        return found

    def named(self, wanted: str, is_label: bool) -> Found | None:
        source, names = self.source, [found.name for found in self.lists]
        if not is_label and (name := name_among(names, wanted)):
            return replace(
                self.lists[names.index(name)], used=[name, *self.lists[names.index(name)].used]
            )
        if name := name_among(source.names, wanted):
            # The stretches of a speller's labels are not its flashes.
            is_of_flashes = is_label and key(name) == "stimulustype" and self._speller()
            return None if is_of_flashes else from_channel(source, name, is_label)
        fitting = [listed for listed in source.lists if name_among(list(listed.fields), wanted)]
        return from_list(source, fitting[0], wanted) if fitting else None


def decide_events(source: Source, label: str | None = None, table: Path | None = None) -> Found:
    """`label` is a class from the file's path, and `table` a file of events or of labels."""
    options, holders = source.options, Holders(source)
    table = table or _named_table(source, holders)
    side = read_event_file(table, options) if table else None
    found, pending = _chosen(source, holders, side)
    if pending:
        option = "labels" if pending == options.labels else "markers"
        found = _labelled(source, found, pending, option)
    if label and options.cues:
        labels.relabel(found, labels.are_cues(source, found.events), label)
    elif label:
        found = labels.whole_trials(source, label, [])
    elif options.cues and not (side or options.labels):
        labels.relabel(found, labels.are_cues(source, found.events), UNLABELLED)
    _add_codes(source, found)
    source.notes += found.notes
    witnesses.compare(source, found, [*filter(has_events, holders.lists), *holders.channels])
    found.events = found.events.drop(columns="entry", errors="ignore").reset_index(drop=True)
    found.events = found.events.astype({"marker": "str"})
    return found


def _chosen(source: Source, holders: Holders, side: EventList | None) -> tuple[Found, str | None]:
    """Return the events, and the name of what is still to give their markers."""
    options = source.options
    markers, label = options.markers, options.labels
    if side and (
        side.times
        or (
            source.is_cut
            and len(side.fields) > 1
            and side.path
            and side.path.suffix not in (".mat", ".npz")
        )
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
    if not (markers or label):
        found = _or_else(source, found)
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
    for name in source.scalars:
        if key(last_field(name)) in LABEL_NAMES:
            return _labelled(source, own, name, "labels")
    source.notes += source.hints
    return own


def _pooled(streams: list[Found]) -> Found:
    """Where streams send the same markers, all but the first get their name before them."""
    first, *others = streams
    if not others:
        return replace(first, used=[*first.used])
    tables, notes = [first.events], [note for found in streams for note in found.notes]
    for found in others:
        markers = found.events["marker"]
        is_shared = markers.isin(pd.concat(tables)["marker"])
        tables.append(
            found.events.assign(marker=markers.mask(is_shared, f"{found.name}/" + markers))
        )
        if is_shared.any():
            example = markers[is_shared].iloc[0]
            notes.append(
                warning(
                    f"The streams {first.name} and {found.name} send the same markers. Those of "
                    f"{found.name} are kept apart, as in '{found.name}/{example}'. Set `markers` "
                    "to the stream with the stimuli."
                )
            )
    events = pd.concat(tables).sort_values("onset", kind="stable", ignore_index=True)
    return Found(first.name, events, notes=notes, used=[found.name for found in streams])


def _combined(channels: list[Found], rate: float) -> Found:
    """Where each channel knows only one value, as with a line for each class, it is the marker."""
    lines = [found for found in channels if found.option == "markers"]
    is_plain = all(found.events["marker"].nunique() == 1 for found in lines)
    if len(lines) < 2 or not is_plain or channels[0] is not lines[0]:
        return channels[0]
    events = pd.concat([found.events.assign(marker=found.name) for found in lines])
    events = events.sort_values("onset", kind="stable")
    together = events.groupby((events["onset"].diff() > 1.5 / rate).cumsum().to_numpy())
    names = [found.name for found in lines]
    markers = together["marker"].agg(lambda own: "+".join(sorted(own, key=names.index)))
    if markers.nunique() == 1:  # they only repeat each other
        return channels[0]
    notes = ["Each of these channels has one value, so its name is the marker."]
    events = together.first().assign(marker=markers).reset_index(drop=True)
    return Found(" and ".join(names), events, notes=notes, used=names)


def _add_codes(source: Source, found: Found) -> None:
    codes, events = source.options.codes, found.events
    if isinstance(codes, str) and len(events):
        if found.listed and found.listed.path and not name_among(source.names, codes):
            find_name(list(found.listed.fields), codes, "codes", found.listed.path)
        values = labels.values_of(source, found, np.ones(len(events), dtype=bool), codes, "codes")
        found.events = events.assign(code=labels.whole_codes(pd.Series(values), source.path))
    elif isinstance(codes, dict):
        known = {marker_text(marker): code for marker, code in codes.items()}
        numbers = [
            known.get(m, known.get(found.former.get(m, m), NO_CODE)) for m in events["marker"]
        ]
        found.events = events.assign(code=np.array(numbers, dtype=np.int64))
