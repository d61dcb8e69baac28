"""Column names for tables that have none: Enobio's, BrainFlow's, and anyone's."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from belbench.data.text import read_text
from belbench.errors import BelbenchError
from belbench.sources.formats import _nameless
from belbench.sources.formats.clock import UNIX_SECONDS
from belbench.sources.formats.layout import is_number
from belbench.sources.formats.table import Table

# By the number of columns up to the timestamp: the first EEG column, and how many there are.
BRAINFLOW_BOARDS = {14: (1, 4), 18: (0, 8), 23: (1, 8), 31: (1, 16), 34: (1, 32)}
ENOBIO_CHANNEL_COUNTS = (32, 20, 8)


@dataclass
class Headings:
    names: list[str]
    preamble: str = ""  # the rate and the unit, as a line above a header would state them
    note: str = ""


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
        "" if named else f"No {info.name} names the channels, so they are numbered.",
    )


def guessed_headings(table: Table, given: list[str]) -> Headings:
    """Number the columns that may be signals. `given` names them, if it has as many names."""
    columns = [_numbers(table, name) for name in table.names]
    roles = _brainflow_roles(columns)
    device, roles = ("BrainFlow", roles) if roles else ("", _roles(columns))
    count = roles.count("")
    channels = iter(given if len(given) == count else _nameless.numbered(count))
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
    return Headings(names, "Unit: uV" if device else "", note)


def _numbers(table: Table, name: str) -> np.ndarray | None:
    """None for a column of text, but not for one with a mistyped number."""
    first = table.cells[name].dropna().head(100)
    if first.dtype.kind not in "iuf" and not any(is_number(str(cell).strip()) for cell in first):
        return None
    numbers = table.numbers(name)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _is_unix_time(column: np.ndarray | None) -> bool:
    return column is not None and bool(np.mean(np.digitize(column[:100], UNIX_SECONDS) == 1) > 0.9)


def _brainflow_roles(columns: list[np.ndarray | None]) -> list[str]:
    for end, (first, count) in BRAINFLOW_BOARDS.items():
        if len(columns) in (end, end + 1) and _is_unix_time(columns[end - 1]):
            counter = columns[0 if first else end - 3]
            if counter is not None and not np.any(counter % 1 > 0):
                roles = [f"Aux {i}" for i in range(1, end)] + ["Time", "Marker"]
                roles[first : first + count] = [""] * count
                return roles[: len(columns)]
    return []


def _roles(columns: list[np.ndarray | None]) -> list[str]:
    """An empty role is a channel's. A role is given only if one column alone fits it."""
    roles = [f"column {i}" for i in range(1, len(columns) + 1)]
    clocks, markers = [], []
    for i, column in enumerate(columns):
        if column is None:
            continue
        if _nameless.is_marker_like(column):
            markers.append(i)
        elif _nameless.counts_up(column):
            # Whole numbers may count samples or packets, unless they are as large as a date.
            clocks += [i] * bool(np.any(column % 1 > 0) or column[0] > UNIX_SECONDS[0])
        elif not _nameless.is_coded(column):
            roles[i] = ""
    for role, found in (("Time", clocks), ("Marker", markers)):
        if len(found) == 1:
            roles[found[0]] = role
    return roles
