"""Labels and codes that lie apart from the events' times: in a channel, a list or a file's name."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from belbench.data.notes import warning
from belbench.data.run import NO_CODE, UNLABELLED, make_events
from belbench.errors import BelbenchError
from belbench.sources._decisions import triggers
from belbench.sources._decisions.holders import (
    Found,
    as_trigger,
    is_numbering,
    marker_field,
    texts_of,
)
from belbench.sources._formats.arrays.lists import per_event
from belbench.sources._formats.names import marker_text, shortlist
from belbench.sources._formats.source import EventList, Source, name_among

UNKNOWN_CUE = "783"  # in GDF, as the BCI Competitions' evaluation files use it
LAG = 0.03  # seconds


def whole_codes(values: pd.Series, path: Path) -> NDArray[np.int64]:
    """Return stimulus codes as integers, with NO_CODE for empty cells."""
    texts = texts_of(values).tolist()
    for text in dict.fromkeys(texts):
        if text and text != str(NO_CODE) and not re.fullmatch(r"\d{1,9}", text):
            raise BelbenchError(
                f"{path}: the stimulus code '{text}' is not a whole number. Set `codes` to a "
                "column of whole numbers, or to a map from markers to codes."
            )
    return np.array([int(text) if text else NO_CODE for text in texts], dtype=np.int64)


def are_cues(source: Source, events: pd.DataFrame) -> NDArray[np.bool_]:
    cues = list(map(marker_text, source.options.cues))
    is_cue = events["marker"].isin(cues).to_numpy() if cues else np.ones(len(events), dtype=bool)
    if cues and not is_cue.any():
        raise BelbenchError(
            f"{source.path}: has no marker {', '.join(cues)}, which `cues` names. {_counts(events)}"
        )
    return is_cue


def relabel(found: Found, chosen: NDArray[np.bool_], labels: NDArray | str) -> None:
    markers = found.events["marker"].to_numpy(dtype=object, copy=True)
    markers[chosen] = np.where(np.asarray(labels) == "", UNLABELLED, labels)
    found.events, found.plainer = found.events.assign(marker=markers), []


def values_of(source: Source, found: Found, chosen: NDArray, wanted: str, option: str) -> NDArray:
    """Return, for the chosen events, what a field, a channel or a variable holds."""
    events, listed = found.events[chosen], found.listed
    if listed and (name := name_among(list(listed.fields), wanted)):
        values = texts_of(listed.fields[name])[events["entry"]]
    elif name := name_among(source.names, wanted):
        values = _in_channel(source, name, events["onset"].to_numpy(), option != "codes")
    else:
        name, stored = source.variable(wanted, option)
        is_of_list = listed and chosen.all()
        count = len(listed.times[0].values) if listed and is_of_list else len(events)
        values = texts_of(per_event(name, stored, count, source))
        values = values[events["entry"]] if is_of_list else values
    found.used.append(name)
    return values


def _in_channel(source: Source, name: str, onsets: NDArray, may_lag: bool) -> NDArray:
    trigger = as_trigger(source, name)
    trigger.mask = None  # it is the markers'
    held, rows = triggers.held_values(trigger, True), source.clock.rows_at(onsets)
    samples = np.floor(rows * len(trigger.values) / source.length + 0.5)
    own = (np.searchsorted(held.starts, samples, side="right") - 1).clip(min=0)
    following = (own + 1).clip(max=len(held.starts) - 1)
    # A label may be set just after its trigger.
    is_idle = np.isin(held.markers[own], triggers.NO_MARKER)
    delay = (held.starts[following] - samples) / np.where(is_idle, max(1, LAG * trigger.rate), 1)
    lags = (held.starts[own] < samples) & (delay > 0) & (delay <= 1)
    lags &= may_lag & ~np.isin(held.markers[following], triggers.NO_MARKER)
    return held.markers[np.where(lags, following, own)]


def whole_trials(source: Source, labels: NDArray | str, notes: list[str]) -> Found:
    """Label the file's trials. If it has none, it is one trial."""
    if not len(source.trial_starts):
        source.trial_starts = np.array([0])
    source.is_cut = True
    events = make_events(source.clock.seconds(source.trial_starts), labels)
    return Found("", events, notes=notes)


def attach(source: Source, found: Found, listed: EventList, wanted: str | None) -> Found:
    """Give a list's labels, in order, to the trials or to the cues that are as many."""
    events, is_cue = found.events, are_cues(source, found.events)
    choices = {"the cues": is_cue}
    if not source.options.cues:
        markers = [UNKNOWN_CUE, *events["marker"].unique()]
        choices |= {f"marker {m}": (events["marker"] == m).to_numpy() for m in markers}
    counts = {
        "trials": len(source.trial_starts) or int(len(listed.fields) == 1),
        "samples": source.length,
    }
    counts |= {} if source.is_cut else {name: int(c.sum()) for name, c in choices.items()}
    labels = _labels_in(source, listed, wanted, set(counts.values()))
    fitting = [name for name, count in counts.items() if count == len(labels) > 0]
    notes = [*listed.notes, f"The labels were taken from {listed.name}, in order."]
    if fitting[:1] == ["trials"] and not source.options.cues:
        whole = whole_trials(source, labels, notes)
        whole.events = whole.events.assign(entry=np.arange(len(labels)))
        whole.listed = listed
        return whole
    if fitting == ["samples"]:
        starts = np.flatnonzero(np.append(True, labels[1:] != labels[:-1]))
        edges = source.clock.seconds_of_rows(np.append(starts, source.length), source.length)
        return Found(
            listed.name, make_events(edges[:-1], labels[starts], np.diff(edges)), notes=notes
        )
    fitting = [name for name in fitting if name in choices]
    if not fitting or (
        len(fitting) > 1 and fitting[0] not in ("the cues", f"marker {UNKNOWN_CUE}")
    ):
        held = (
            f"{counts['trials']} trials."
            if source.is_cut
            else f"other cues. {_counts(events[is_cue])}"
        )
        raise BelbenchError(
            f"{listed.path}: has {len(labels)} labels and no column 'onset' (seconds) or 'sample' "
            f"(counted from 0), and {source.path.name} has {held} Give one label for each"
            + ("." if source.is_cut else " cue, and list the cues' markers under `cues`.")
        )
    relabel(found, choices[fitting[0]], labels)
    for name in (
        n for n in choices if 0 < abs(counts[n] / len(labels) - 1) < 0.1 and n != "the cues"
    ):
        found.notes.append(
            warning(f"If the labels are those of {name}, some are lost. Set `cues`.")
        )
    found.notes += [*notes[:-1], f"The labels in {listed.name} go to {fitting[0]}, in order."]
    return found


def _labels_in(source: Source, listed: EventList, wanted: str | None, counts: set[int]) -> NDArray:
    sizes = {name: len(values) for name, values in listed.fields.items()}
    size = max(sizes.values(), key=lambda n: (n > 1 and n in counts, n), default=0)
    fields = {name: values for name, values in listed.fields.items() if sizes[name] == size}
    for name in [n for n in fields if len(fields) > 1 and n != wanted and is_numbering(fields[n])]:
        if not pd.to_numeric(fields.pop(name)).is_monotonic_increasing:
            source.notes.append(
                warning(f"{listed.name} is not sorted by {name}, and is used in its order.")
            )
    field = marker_field(EventList(listed.name, fields, path=listed.path), wanted, source)
    labels = texts_of(fields[field]) if field is not None else np.array([], dtype=str)
    if (
        field == ""
        and len(labels) - 1 in counts - {0, 1}
        and labels[0] not in labels[1:]
        and len(labels) not in counts
    ):
        source.notes.append(
            warning(f"The first line of {listed.name}, '{labels[0]}', is taken as a header.")
        )
        return labels[1:]
    return labels


def _counts(events: pd.DataFrame) -> str:
    counts = [f"{count} of '{marker}'" for marker, count in events["marker"].value_counts().items()]
    return f"It has {shortlist(counts) or 'no markers'}."
