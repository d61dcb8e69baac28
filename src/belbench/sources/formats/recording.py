"""Read a recording in any supported format as a Run."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from belbench.config.recordings import ReadOptions
from belbench.data.run import NO_CODE, Run
from belbench.data.units import MICROVOLTS_PER
from belbench.errors import BelbenchError
from belbench.sources import limits
from belbench.sources.formats import bids, file_kinds
from belbench.sources.formats.events import marker_text, stored_events
from belbench.sources.formats.names import key, shortlist, standard_names
from belbench.sources.formats.picking import choose_channels
from belbench.sources.formats.side_tables import apply_channels_table, table_events
from belbench.sources.formats.source import Source
from belbench.sources.formats.text_export import TextExport

MAIN_FILES = {".vmrk": ".vhdr", ".eeg": ".vhdr", ".dat": ".vhdr", ".fdt": ".set"}


def read_recording(
    path: Path, options: ReadOptions | None = None, channels: Sequence[str] | None = None
) -> Run:
    """Read the given channels, or all that are EEG, in microvolts and with their events."""
    path = Path(path)
    if not path.exists():
        raise BelbenchError(f"{path}: no such file. Check the path.")
    try:
        return _read(_open(path, options or ReadOptions()), channels)
    except BelbenchError:
        raise
    except MemoryError:
        raise BelbenchError(
            f"{path}: does not fit in memory. Split it into shorter runs."
        ) from None
    except Exception as error:  # each format's library fails in its own ways on a damaged file
        reason = " ".join(str(error).split())[:300] or type(error).__name__
        raise BelbenchError(
            f"{path}: cannot be read as a {file_kinds.suffix_of(path)} recording ({reason}). Check "
            "that it is whole and that the files it refers to are beside it, or export it again."
        ) from error


def _open(path: Path, options: ReadOptions) -> Source:
    suffix = file_kinds.suffix_of(path)
    if suffix in MAIN_FILES and path.with_suffix(MAIN_FILES[suffix]).is_file():
        path = path.with_suffix(MAIN_FILES[suffix])
        suffix = path.suffix
    _check_files(path)
    # The libraries are imported only when needed: MNE alone takes about a second.
    if suffix in file_kinds.XDF_SUFFIXES:
        from belbench.sources.formats.xdf import XdfFile

        return XdfFile(path, options)
    if suffix == ".mat":
        from belbench.sources.formats.matlab import MatlabFile

        return MatlabFile(path, options)
    if suffix in file_kinds.MNE_SUFFIXES and not file_kinds.is_text_in_disguise(path):
        from belbench.sources.formats.mne_formats import MneFile

        return MneFile(path, options)
    return TextExport(path, options)


def _check_files(path: Path) -> None:
    if path.is_dir() and not file_kinds.is_recording(path):
        raise BelbenchError(f"{path}: is a folder. Give one of the recordings in it.")
    if path.is_file() and not path.stat().st_size:
        raise BelbenchError(f"{path}: the file is empty. Check that it was saved or copied whole.")
    for part in [path, *file_kinds.parts_of(path)]:
        limits.check_file_size(part)


def _read(source: Source, channels: Sequence[str] | None) -> Run:
    if not source.length:
        raise BelbenchError(f"{source.path}: holds no samples. Export the recording again.")
    if table := bids.sidecar(source.path, "channels"):
        apply_channels_table(table, source)
    chosen = choose_channels(source, channels)
    events = _events(source)
    units = _units(source, list(chosen))
    return Run(
        signal=_microvolts(source, list(chosen), units),
        channels=standard_names(list(chosen.values())),
        rate=float(source.clock.rate),
        events=events,
        source_unit=", ".join(dict.fromkeys(units)),
        notes=source.notes,
    )


def _events(source: Source) -> pd.DataFrame:
    options = source.options
    table = Path(options.events).expanduser() if options.events else None
    names_channel = key(options.markers or "") in map(key, source.names)
    if not (table or options.labels or (options.markers and names_channel)):
        table = bids.sidecar(source.path, "events")
    events = table_events(table, source) if table else stored_events(source)
    if isinstance(options.codes, dict):
        codes = {marker_text(marker): code for marker, code in options.codes.items()}
        events["code"] = np.array([codes.get(m, NO_CODE) for m in events["marker"]], dtype=np.int64)
    return events.astype({"marker": "str"})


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
