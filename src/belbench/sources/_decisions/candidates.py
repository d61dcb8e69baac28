"""A file's own lists and channels of events, and which of them is meant."""

import re
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from belbench.data.notes import warning
from belbench.data.run import make_events
from belbench.sources._decisions import labels
from belbench.sources._decisions.holders import Found, from_channel, from_list, texts_of
from belbench.sources._formats.names import LABEL_NAMES, MARKER_NAMES, key, matching
from belbench.sources._formats.source import EventList, Source, name_among

FEWEST_EVENTS = 10  # fewer annotations, all different, are remarks
BOOKKEEPING = re.compile(r"BAD|EDGE|New Segment|boundary", flags=re.IGNORECASE)
NUMBERED_TRIGGER = re.compile(r"(marker|trig|trigger|trg|ttl|din|stim?|event)\d*|stimuluscode")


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
        if any(len(found.events) for found in channels):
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
        found, flashes = self._usual(), self._speller()
        return replace(flashes, plainer=[found]) if flashes else found

    def _usual(self) -> Found:
        lists = sorted(filter(has_events, self.lists), key=lambda found: -len(found.events))
        certain = [found for found in lists if found.listed and found.listed.is_certain]
        are_remarks = all(
            len(found.events) < FEWEST_EVENTS and found.events["marker"].is_unique
            for found in certain
        )
        if certain and not (
            are_remarks and any(len(f.events) >= FEWEST_EVENTS for f in self.channels)
        ):
            self.source.suggested += [{"markers": f.name} for f in certain if len(certain) > 1]
            return _pooled(certain)
        if any(len(found.events) for found in self.channels):
            found = _combined(self.channels, self.source.clock.rate)
            notes = [*found.notes, f"Events were taken from {found.name}."]
            return replace(found, notes=notes, plainer=[*found.plainer, *map(replace, certain)])
        self.source.hints += [note for found in self.channels for note in found.notes]
        return replace(next(iter(lists + self.lists), Found("", make_events())))

    def _speller(self) -> Found | None:
        """A speller's flashes have their code in one state, and are targets or not by another."""
        source = self.source
        names = matching(source.names, ("stimuluscode", "stimulustype"))
        if len(names) < 2 or set(texts_of(source.column(names[1]).unique())) - {"", "0"} != {"1"}:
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
        chosen = sorted(
            (from_list(source, each, wanted) for each in fitting), key=lambda f: -len(f.events)
        )
        if len(chosen) > 1:
            names = [found.name for found in chosen]
            chosen[0].notes.append(
                warning(f"{' and '.join(names)} each have {wanted}; that of {names[0]} is used.")
            )
        return next(iter(chosen), None)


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
    """Where numbered channels know one value each, as with a line for each class, name them."""
    first = next(found for found in channels if len(found.events))
    family = [found for found in channels if _family(found.name) == _family(first.name)]
    lines = [found for found in family if len(found.events)]
    if len(family) < 2 or any(found.events["marker"].nunique() > 1 for found in lines):
        return first
    events = pd.concat([found.events.assign(marker=found.name) for found in lines])
    events = events.sort_values("onset", kind="stable")
    together = events.groupby((events["onset"].diff() > 1.5 / rate).cumsum().to_numpy())
    names = [found.name for found in lines]
    markers = together["marker"].agg(lambda own: "+".join(sorted(own, key=names.index)))
    events = together.first().assign(marker=markers).reset_index(drop=True)
    notes = ["Each of these channels has one value, so its name is the marker."]
    named = Found(" and ".join(names), events, notes=notes, used=names)
    # With one line in use, its value may be what tells this file from the next.
    return (
        replace(named, plainer=[first])
        if markers.nunique() > 1
        else replace(first, plainer=[named])
    )


def _family(name: str) -> str:
    """MNE's channels 14 and 101 hold the sum of all the lines."""
    return name if key(name) in ("sti014", "sti101") else re.sub(r"\d+", "", key(name))
