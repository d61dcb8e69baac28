"""Column names for tables that have none: Enobio's, BrainFlow's, and anyone's."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from belbench.data.notes import warning
from belbench.data.text import read_text
from belbench.data.units import UNIX_SECONDS
from belbench.errors import BelbenchError
from belbench.sources._formats import nameless
from belbench.sources._formats.tables.layout import is_number
from belbench.sources._formats.tables.table import Table

# BrainFlow 5.24's boards by their number of columns, of which the time and the marker are the
# last two: each count of EEG columns that boards of this width have.
BRAINFLOW_BOARDS = {
    **{4: [1], 6: [2], 7: [4], 8: [4], 11: [4, 7, 8], 12: [4, 8], 13: [8], 14: [8], 15: [4]},
    **{17: [8], 19: [8], 22: [8, 16], 24: [8], 25: [4, 8], 27: [23], 29: [16], 32: [16], 34: [24]},
    **{35: [32], 36: [32], 38: [32], 62: [32], 70: [64], 94: [64], 131: [128]},
}
BEFORE_MARKERS = (15, 19, 24, 32, 35)  # boards that are older than the marker column
FIRST_EEG, COUNTER = {19: 0, 29: 9}, {19: 15}  # where they are not columns 1 and 0
ENOBIO_CHANNEL_COUNTS = (32, 20, 8)


@dataclass
class Headings:
    names: list[str]
    preamble: str = ""  # the rate and the unit, as a line above a header would state them
    notes: list[str] = field(default_factory=list)
    counters: list[int] = field(default_factory=list)


def enobio_headings(path: Path, width: int, encoding: str | None) -> Headings:
    """The channels come first and the marker and time last, with any sensors between them."""
    info = path.with_suffix(".info")
    text = read_text(info, encoding) if info.is_file() else ""
    stated = re.search(r"Number of EEG channels\W+(\d+)", text, flags=re.IGNORECASE)
    fitting = (count for count in ENOBIO_CHANNEL_COUNTS if 2 <= width - count <= 6)
    count = int(stated[1]) if stated else next(fitting, width)
    if count > width - 2:
        raise BelbenchError(
            f"{path}: its {width} columns are not the channels that {info.name} states, a marker "
            "and a time. Put the recording's own .info file beside it."
        )
    # Any later list of channels is that of the stimulation.
    named = dict(
        re.findall(r"^\s*Channel (\d+)\s*:[ \t]*(\S.*?)\s*$", text, flags=re.MULTILINE)[::-1]
    )
    names = [named.get(str(i), f"Ch{i}") for i in range(1, count + 1)]
    names += [*(f"Aux {i}" for i in range(1, width - count - 1)), "Marker", "Timestamp (ms)"]
    rate = re.search(r"EEG (sampling rate\W+[\d.]+)", text, flags=re.IGNORECASE)
    unit = re.search(r"EEG units?\W+(\w+)", text, flags=re.IGNORECASE)
    return Headings(
        names,
        f"{rate[1] if rate else ''}\nUnit: {unit[1] if unit else 'nV'}",
        [] if named else [f"No {info.name} names the channels, so they are numbered."],
    )


def guessed_headings(table: Table, given: list[str]) -> Headings:
    """Number the columns that may be signals. `given` names them, if it has as many names."""
    columns = [_numbers(table, name) for name in table.names]
    notes: list[str] = []
    roles = _brainflow_roles(columns, len(given), notes)
    device, roles = ("BrainFlow", roles) if roles else ("", _roles(columns))
    count = roles.count("")
    channels = iter(given if len(given) == count else nameless.numbered(count))
    names = [role or next(channels) for role in roles]
    kept = [
        f"{role} is column {i}" for i, role in enumerate(roles, 1) if role in ("Time", "Marker")
    ]
    ground = "the layout of BrainFlow" if device else "their values"
    found = f"{count} columns are channels"
    note = (
        f"The table has no column names. By {ground}, {', '.join([found, *kept])}. "
        f"`channels` names these {count}, or all {len(names)} columns."
    )
    counters = [
        i
        for i, (role, column) in enumerate(zip(roles, columns, strict=True))
        if role not in ("", "Time") and column is not None and nameless.counts_up(column)
    ]
    return Headings(names, "Unit: uV" if device else "", [note, *notes], counters)


def _numbers(table: Table, name: str) -> np.ndarray | None:
    """None for an empty column or one of text, but not for one with a mistyped number."""
    first = table.cells[name].dropna().head(100)
    if not any(is_number(str(cell).strip()) for cell in first):
        return None
    numbers = table.numbers(name)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _is_unix_time(column: np.ndarray | None) -> bool:
    return column is not None and bool(np.mean(np.digitize(column[:100], UNIX_SECONDS) == 1) > 0.9)


def _brainflow_roles(columns: list[np.ndarray | None], given: int, notes: list[str]) -> list[str]:
    width = len(columns) + (len(columns) + 1 in BEFORE_MARKERS and _is_unix_time(columns[-1]))
    if width not in BRAINFLOW_BOARDS:
        return []
    ending = (
        ["Marker", "Time"] if width == 17 and _is_unix_time(columns[-1]) else ["Time", "Marker"]
    )
    roles = [f"Aux {i}" for i in range(1, width - 1)] + ending
    counter, first = columns[COUNTER.get(width, 0)], FIRST_EEG.get(width, 1)
    if (
        counter is None
        or np.any(counter % 1 > 0)
        or not _is_unix_time(columns[roles.index("Time")])
    ):
        return []
    counts = BRAINFLOW_BOARDS[width]
    # What other boards keep in these columns, such as a battery's level, seldom changes.
    lively = [n for n in counts if all(map(_is_lively, columns[first + counts[0] : first + n]))]
    count = given if given in counts else lively[-1]
    if len(counts) > 1 and not given:
        notes.append(
            warning(
                f"BrainFlow's boards with {width} columns have {' or '.join(map(str, counts))} EEG "
                f"channels, and {count} are read. Name your board's under `channels`."
            )
        )
    roles[first : first + count] = [""] * count
    return roles[: len(columns)]


def _is_lively(column: np.ndarray | None) -> bool:
    return column is not None and bool(np.mean(np.diff(column[:2000]) != 0) > 0.5)


def _roles(columns: list[np.ndarray | None]) -> list[str]:
    """An empty role is a channel's. A role is given only if one column alone fits it."""
    roles = [f"column {i}" for i in range(1, len(columns) + 1)]
    clocks, markers = [], []
    for i, column in enumerate(columns):
        if column is None:
            continue
        if nameless.is_marker_like(column):
            markers.append(i)
        elif nameless.counts_up(column):
            # Whole numbers may count samples or packets, unless they are as large as a date.
            clocks += [i] * bool(np.any(column % 1 > 0) or column[0] > UNIX_SECONDS[0])
        elif not nameless.is_coded(column):
            roles[i] = ""
    for role, found in (("Time", clocks), ("Marker", markers)):
        if len(found) == 1:
            roles[found[0]] = role
    return roles
