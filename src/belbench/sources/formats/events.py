"""Events stored in a recording: annotations, a marker channel or column, or a label column."""

import math
import re
import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from belbench.data.run import NO_CODE, make_events
from belbench.errors import BelbenchError
from belbench.sources.formats._cells import one_code_each
from belbench.sources.formats._triggers import settle
from belbench.sources.formats.names import LABEL_NAMES, MARKER_NAMES, matching
from belbench.sources.formats.source import Source, find_name

NO_MARKER = ("", "0", "False")
BOOKKEEPING = re.compile(r"BAD|EDGE|New Segment|boundary", flags=re.IGNORECASE)


def marker_text(value: object) -> str:
    """Spell a marker one way however it was stored: 2, 2.0 and "2.0" are all "2"."""
    if value is None or (isinstance(value, float | np.floating) and math.isnan(value)):
        return ""
    text = unicodedata.normalize("NFC", str(value)).strip()
    return re.sub(r"^-(?=0$)", "", re.sub(r"^(-?\d+)\.0*$", r"\1", text))


def whole_codes(values: pd.Series, path: Path) -> NDArray[np.int64]:
    """Return stimulus codes as integers, with NO_CODE for empty cells."""
    texts = [marker_text(value) for value in values]
    for text in texts:
        if text and text != str(NO_CODE) and not re.fullmatch(r"\d{1,9}", text):
            raise BelbenchError(
                f"{path}: the stimulus code '{text}' is not a whole number. Set `codes` to a "
                "column of whole numbers, or to a map from markers to codes."
            )
    return np.array([int(text) if text else NO_CODE for text in texts], dtype=np.int64)


def stored_events(source: Source) -> pd.DataFrame:
    """Return the events that the options name, or else those of the likeliest source."""
    options = source.options
    if (listed := source.listed_events()) is not None:
        return listed
    if options.onsets:
        raise BelbenchError(
            f"{source.path}: `onsets` is for .mat and .npz files. Use `events` for a table."
        )
    if options.labels:
        events = _stretches(source, column_for(source, "labels", options.labels), is_label=True)
    elif options.markers:
        events = _stretches(source, column_for(source, "markers", options.markers), is_label=False)
    else:
        events = _likeliest_events(source)
    if isinstance(options.codes, str):
        events["code"] = _codes_at(source, column_for(source, "codes", options.codes), events)
    return events


def column_for(source: Source, option: str, wanted: str) -> str:
    """Return the column that an option names. A .mat field may be given with its struct."""
    field = wanted.rpartition(".")[2]
    is_field = wanted not in source.names and field in source.names
    return field if is_field else find_name(source.names, wanted, option, source.path)


def _likeliest_events(source: Source) -> pd.DataFrame:
    annotations = source.annotations.assign(marker=source.annotations["marker"].map(marker_text))
    annotated = not all(BOOKKEEPING.match(marker) for marker in annotations["marker"])
    labels = matching(source.names, LABEL_NAMES)
    for name in dict.fromkeys([*matching(source.names, MARKER_NAMES), *source.triggers, *labels]):
        noted = len(source.notes)
        events = _stretches(source, name, is_label=name in labels)
        if events.empty:
            continue
        if not annotated:
            source.notes.append(f"Events were taken from {name}.")
            return events
        del source.notes[noted:]  # about events that are not used
        option = "labels" if name in labels else "markers"
        source.notes.append(
            f"Events were taken from the annotations. For the {len(events)} in {name}, "
            f"set `{option}` to that name."
        )
        break
    return annotations


def _stretches(source: Source, name: str, is_label: bool) -> pd.DataFrame:
    """Make an event of each stretch of one value. A label lasts, and may be 0; a marker neither."""
    positions, values = pd.factorize(source.column(name), use_na_sentinel=False)
    merged, texts = pd.factorize(np.array([marker_text(value) for value in values], dtype=object))
    positions = merged.astype(np.int32)[positions]
    starts = np.flatnonzero(np.append(True, positions[1:] != positions[:-1]))
    fills_trials = bool(np.isin(starts, source.trial_starts).all())
    if source.is_cut and fills_trials and not set(texts) <= set(NO_MARKER):
        is_label = True  # whatever its column is called
    if source.is_cut or fills_trials:  # neighbouring trials may have the same label
        starts = np.union1d(starts, source.trial_starts)
    ends = np.append(starts[1:], len(positions)) - 1
    markers = texts[positions[starts]].astype(str)
    keep = markers != "" if is_label else ~np.isin(markers, NO_MARKER)
    if not is_label:
        starts, is_step = settle(starts, ends, markers, source.clock.rate)
        keep &= ~is_step
        if is_step.any():
            source.notes.append(
                f"{is_step.sum()} times, {name} passes through another value on its way to or from "
                "a trigger. These steps are not events."
            )
    onsets = source.clock.seconds(starts[keep])
    lengths = source.clock.seconds(ends[keep]) - onsets + 1 / source.clock.rate
    events = make_events(onsets, markers[keep], lengths if is_label else 0.0)
    return events if is_label else one_code_each(events, source.notes)


def _codes_at(source: Source, name: str, events: pd.DataFrame) -> NDArray[np.int64]:
    times = source.clock.seconds(np.arange(source.length))
    samples = np.searchsorted(times, events["onset"].to_numpy() - 0.5 / source.clock.rate)
    return whole_codes(source.column(name).iloc[samples.clip(max=source.length - 1)], source.path)
