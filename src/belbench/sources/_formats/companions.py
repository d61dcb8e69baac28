"""The files that lie beside a recording and belong to it: its parts, and its events."""

import re
from pathlib import Path

from belbench.data.notes import warning
from belbench.data.text import read_text
from belbench.errors import BelbenchError

MNE_EVENTS = re.compile(r".*([-_.]eve\.(fif|fif\.gz|txt|lst)|\.eve)", flags=re.I | re.S)
BCIPY_EVENTS = "triggers.txt"
ENDINGS = (
    *("-eve.fif", "_eve.fif", "-eve.fif.gz", ".eve", "-eve.txt", "_eve.txt"),
    *("_events.tsv", "_events.csv", "-events.tsv", "-events.csv"),
)


def events_beside(recording: Path) -> Path | None:
    """For `a_raw.fif`, return `a_raw-eve.fif`, `a-eve.fif`, `a_events.tsv` or the like."""
    stem = Path(recording.name.removesuffix(".gz")).stem
    for start in dict.fromkeys([stem, re.sub(r"[-_.](raw|eeg)\Z", "", stem)]):
        for name in (start + ending for ending in ENDINGS):
            is_legal = len(name.encode(errors="replace")) <= 255
            if is_legal and (path := recording.with_name(name)).is_file():
                return path
    bcipy = recording.with_name(BCIPY_EVENTS)
    return bcipy if stem.endswith("raw_data") and bcipy.is_file() else None


def named_parts(header: Path) -> dict[str, Path]:
    """Return the `Data` and `Marker` files that a BrainVision header names."""
    try:
        named = re.findall(r"^(Data|Marker)File=(.*\S)", read_text(header), flags=re.MULTILINE)
    except BelbenchError:
        named = []  # the job that reads the header reports it, and other subjects go on
    return {field: header.parent / name.strip() for field, name in named}


def own_part(header: Path, named: Path, suffix: str, notes: list[str]) -> Path:
    """Renaming a recording's files leaves their old names in its header."""
    alike = header.with_suffix(named.suffix or suffix)
    if not alike.is_file() or (named.is_file() and named.samefile(alike)):
        return named
    note = f"{header.name} names {named.name}, but {alike.name} is read, as if they were renamed."
    both = " Both exist: if the other is meant, move this one away."
    notes.append(warning(note + both) if named.is_file() else note)
    return alike
