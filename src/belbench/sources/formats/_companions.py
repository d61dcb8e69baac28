"""Files of events that lie beside a recording under its name."""

import re
from pathlib import Path

MNE_EVENTS = re.compile(r".*([-_.]eve\.(fif|fif\.gz|txt|lst)|\.eve)", flags=re.I | re.S)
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
    return None
