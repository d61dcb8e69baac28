"""Notes are plain sentences. One that may mean a wrong result says so in its first word."""

import re
from collections.abc import Mapping, Sequence

from belbench.data.words import subjects_named

WARNING = "Warning: "
MOST_MERGED = 30
# A word with a digit in it, or a midline electrode such as FCz; and a list of those.
_VALUE = r"(?:[\w/+-]*\d(?:[.,]\d|[\w/%+-])*|\b(?!k?Hz)[A-Z][A-Za-z]{0,2}z\b)"
_VALUES = re.compile(rf"{_VALUE}(?:(?:, | and ){_VALUE})*")


def warning(sentence: str) -> str:
    return WARNING + sentence


def is_warning(note: str) -> bool:
    return note.startswith(WARNING)


def pattern_of(note: str) -> str:
    """What notes have in common that differ only in numbers and electrodes."""
    return _VALUES.sub("#", note)


def merged(subjects_by_note: Mapping[str, Sequence[str]]) -> str | None:
    """Join notes of one pattern by listing what differs; None unless that is one thing."""
    values = {note: _VALUES.findall(note) for note in subjects_by_note}
    places = [n for n, each in enumerate(zip(*values.values(), strict=True)) if len(set(each)) > 1]
    if len(places) != 1 or len(values) > MOST_MERGED:
        return None
    entries = (
        values[note][places[0]] + (f" ({subjects_named(who, most=MOST_MERGED)})" if who else "")
        for note, who in subjects_by_note.items()
    )
    first = next(iter(values))
    start, stop = list(_VALUES.finditer(first))[places[0]].span()
    return first[:start] + "; ".join(entries) + first[stop:]
