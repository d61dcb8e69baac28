"""Data that is already cut into trials. A source holds them end to end, and here they part."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from belbench.data.run import NO_CODE, UNLABELLED, Run, make_events
from belbench.errors import BelbenchError
from belbench.sources._formats.source import Source

SEPARATION = 0.1  # seconds of missing samples between pieces that are put end to end


def _zeros(source: Source) -> NDArray[np.float64]:
    """Return the seconds from each trial's first sample to its time zero."""
    given, stated = source.options.tmin, source.tmin
    # Times that count from 0 may just as well count from the trial's first sample.
    if stated is None or (given is not None and not np.any(stated)):
        if given is None:
            source.notes.append("Each trial is taken to start at its event; `tmin` says otherwise.")
        stated = given or 0.0
    elif given is not None and not np.allclose(stated, given, atol=1 / source.clock.rate):
        source.notes.append(f"The file's own trial times are used, not the `tmin` of {given:g} s.")
    return 0.0 - np.broadcast_to(stated, source.trial_starts.shape)


def cut(whole: Run, source: Source) -> list[Run] | None:
    """Return a run for each trial; None if they hold several events, and so are no trials."""
    rate, events = whole.rate, whole.events
    starts = np.rint(source.clock.seconds(source.trial_starts) * rate).astype(int)
    stops = np.append(starts[1:], whole.signal.shape[1])
    samples = events["onset"].to_numpy() * rate
    owners = (np.searchsorted(starts, samples + 0.5) - 1).clip(min=0)
    if len(set(owners)) < len(owners):
        return None
    zeros = _zeros(source)
    later = samples - starts[owners] > 0.5  # a marker within a trial is its time zero
    zeros[owners[later]] = (samples - starts[owners])[later] / rate
    markers, codes = np.full(len(starts), UNLABELLED, dtype=object), np.full(len(starts), NO_CODE)
    markers[owners], codes[owners] = events["marker"].replace("", UNLABELLED), events["code"]
    held = f"holds {len(starts)} trials that are already cut" if len(starts) > 1 else "is one trial"
    source.notes.append(f"The file {held}.")
    if unlabelled := np.sum(markers == UNLABELLED):
        source.notes.append(
            f"{unlabelled} trials have no label, and get the marker '{UNLABELLED}'. `labels` names "
            "a variable or column of labels, and `events` a table with a row for each trial."
        )
    table = make_events(np.arange(len(starts)), markers, code=codes)
    table = table.assign(onset=zeros, duration=((stops - starts) / rate - zeros).clip(min=0))
    notes = list(dict.fromkeys(source.notes))
    return [
        replace(
            whole,
            signal=whole.signal[:, start:stop],
            events=table.iloc[i : i + 1].reset_index(drop=True),
            notes=notes.copy(),
            bad_spans=[
                (max(first - start / rate, 0.0), min(last, stop / rate) - start / rate)
                for first, last in whole.bad_spans
                if first * rate < stop - 0.5 and last * rate > start + 0.5
            ],
            is_trial=True,
            plainer_events=[],
        )
        for i, (start, stop) in enumerate(zip(starts, stops, strict=True))
    ]


def end_to_end(runs: list[Run], place: object) -> Run:
    """Join runs, with missing samples between them so that no filter or epoch spans two."""
    first = runs[0]
    if len(runs) == 1:
        return first
    if any((run.channels, run.rate) != (first.channels, first.rate) for run in runs):
        raise BelbenchError(f"{place}: its runs differ in channels or rate. Set `signal` to one.")
    between = max(1, round(SEPARATION * first.rate))
    starts = np.cumsum([0, *(run.signal.shape[1] + between for run in runs)])
    signal = np.full((len(first.channels), starts[-1] - between), np.nan, dtype=np.float32)
    spans = []
    for start, run in zip(starts, runs, strict=False):
        signal[:, start : start + run.signal.shape[1]] = run.signal
        spans += [(a + start / first.rate, b + start / first.rate) for a, b in run.bad_spans]
    events = pd.concat([run.events for run in runs], ignore_index=True)
    events["onset"] += np.repeat(starts[:-1], [len(run.events) for run in runs]) / first.rate
    notes = list(dict.fromkeys(note for run in runs for note in run.notes))
    return replace(
        first,
        signal=signal,
        events=events,
        notes=notes,
        bad_spans=spans,
        is_trial=False,
        plainer_events=[],
    )
