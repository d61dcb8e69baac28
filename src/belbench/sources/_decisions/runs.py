"""From an opened file to runs in microvolts, with their events and bad marks."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from belbench.config.recordings import ReadOptions
from belbench.data.notes import warning
from belbench.data.run import Run
from belbench.data.units import MICROVOLTS_PER
from belbench.errors import BelbenchError
from belbench.sources import limits
from belbench.sources._decisions.channels import choose_channels
from belbench.sources._decisions.events import decide_events
from belbench.sources._decisions.marks import bad_spans
from belbench.sources._decisions.placing import note_outside
from belbench.sources._decisions.sidecars import apply_sidecars
from belbench.sources._decisions.timeline import settle_clock
from belbench.sources._decisions.trials import cut
from belbench.sources._formats.failures import explained
from belbench.sources._formats.names import shortlist, standard_names
from belbench.sources._formats.opening import open_sources
from belbench.sources._formats.source import Source
from belbench.sources.markers import describe_spans


def read_file(
    path: Path,
    options: ReadOptions,
    channels: Sequence[str] | None,
    also: Sequence[str] = (),
    label: str | None = None,
) -> list[Run]:
    """Read a file's runs or trials: the given channels, or else all good EEG and `also`."""
    with explained(path):
        sources = open_sources(path, options)
        runs = [run for source in sources for run in _read(source, channels, also, label)]
    if all(run.is_trial for run in runs):
        return runs
    for number, run in enumerate(runs, start=1):
        run.name = str(number)
    return runs


def _read(
    source: Source, channels: Sequence[str] | None, also: Sequence[str], label: str | None
) -> list[Run]:
    if not source.length:
        raise BelbenchError(f"{source.path}: holds no samples. Export the recording again.")
    apply_sidecars(source)
    settle_clock(source)
    chosen = choose_channels(source, channels, also)
    found = decide_events(source, label)
    events = found.events
    units = _units(source, list(chosen))
    run = Run(
        signal=_microvolts(source, list(chosen), units),
        channels=standard_names(list(chosen.values())),
        rate=float(source.clock.rate),
        events=events,
        source_unit=", ".join(dict.fromkeys(units)),
        notes=source.notes,
        simulated=source.simulated,
        bad_channels=standard_names(source.left_out),
        plainer_events=[each.events for each in found.plainer],
        suggested=source.suggested,
    )
    _mark_spans(run, source)
    if source.is_cut:
        if pieces := cut(run, source):
            return pieces
        starts = source.clock.seconds(source.trial_starts[1:]).tolist()
        run.bad_spans = sorted({*run.bad_spans, *zip(starts, starts, strict=True)})
        note = (
            f"Some of the file's {len(starts) + 1} pieces hold several events, so they are read as "
            "one run and not as trials. Epochs that span two pieces are dropped."
        )
        # With about one event a piece, a label is probably mistyped.
        run.notes.append(warning(note) if len(events) < 2 * (len(starts) + 1) else note)
    note_outside(run)
    run.notes = list(dict.fromkeys(run.notes))
    return [run]


def _mark_spans(run: Run, source: Source) -> None:
    spans = bad_spans(source, run.signal.shape[1])
    if spans and source.options.ignore_bad_marks:
        run.notes.append(f"Ignored, as `ignore_bad_marks` says: {describe_spans(spans)}.")
    elif spans:
        run.bad_spans = spans
        run.notes.append(
            f"The file marks {describe_spans(spans)}. Trials that touch one are dropped, unless "
            "`ignore_bad_marks` is set."
        )


def _units(source: Source, names: list[str]) -> list[str]:
    stated = [
        unit if (unit := source.units.get(name)) in MICROVOLTS_PER else None for name in names
    ]
    if given := source.options.unit:
        if overruled := sorted({unit for unit in stated if unit and unit != given}):
            source.notes.append(f"The file says {', '.join(overruled)}, but `unit` says {given}.")
        return [given] * len(names)
    if silent := [name for name, unit in zip(names, stated, strict=True) if not unit]:
        which = "" if len(silent) == len(names) else f" for {shortlist(silent)}"
        source.notes.append(f"The file states no unit{which}; microvolts were assumed.")
    return [unit or "µV" for unit in stated]


def _microvolts(source: Source, names: list[str], units: list[str]) -> NDArray[np.float32]:
    """Scale in float64 and round once, so that a large offset costs no more than it must."""
    slots = source.clock.slots
    length = source.length if slots is None else int(slots[-1]) + 1
    limits.check_shape(source.path, len(names), length)
    signal = np.full((len(names), length), np.nan, dtype=np.float32)
    factors = np.array([[MICROVOLTS_PER[unit]] for unit in units])
    start = 0
    for block in source.blocks(names):
        stored = slice(start, start + block.shape[1])
        with np.errstate(over="ignore"):
            signal[:, stored if slots is None else slots[stored]] = block * factors
        start = stored.stop
    for channel in signal:
        channel[np.isinf(channel)] = np.nan
    return signal
