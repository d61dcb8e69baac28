"""The times in a discontinuous EDF+ or BDF+ file, which MNE reads as if it had no pauses."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from belbench.data.run import make_events
from belbench.errors import BelbenchError

ANNOTATION = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)\0")
BYTES_BEFORE_COUNTS = 216  # of each signal's header fields


def is_discontinuous(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(197).endswith(b"DF+D")


def read_times(
    path: Path, length: int, rate: float, encoding: str | None
) -> tuple[NDArray[np.float64], pd.DataFrame]:
    """Return a stamp for each sample, and the annotations with onsets on the same clock."""
    starts, rows = [], []
    for number, record in enumerate(_annotation_records(path), start=1):
        found = ANNOTATION.findall(record)
        if not found:
            raise BelbenchError(
                f"{path}: is marked as discontinuous, but its record {number} does not say when it "
                "starts. Export it again."
            )
        starts.append(float(found[0][0]))
        for onset, duration, texts in found:
            for text in filter(None, texts.split(b"\x14")):
                rows.append((float(onset), _decoded(text, encoding), float(duration or 0)))
    within = np.arange(length // len(starts)) / rate
    return np.add.outer(starts, within).ravel(), make_events(*zip(*rows, strict=True))


def _annotation_records(path: Path) -> list[bytes]:
    with path.open("rb") as stream:
        header = stream.read(256)
        count, width = int(header[252:256]), 3 if header[0] == 0xFF else 2
        fields = stream.read(256 * count)
        sizes = fields[BYTES_BEFORE_COUNTS * count :]
        ends = np.cumsum([0, *(width * int(sizes[8 * i : 8 * i + 8]) for i in range(count))])
        chosen = [i for i in range(count) if b"DF Annotations" in fields[16 * i : 16 * i + 16]]
        records = []
        for start in range(256 * (count + 1), path.stat().st_size - ends[-1] + 1, ends[-1]):
            parts = []
            for i in chosen:
                stream.seek(start + ends[i])
                parts.append(stream.read(ends[i + 1] - ends[i]).rstrip(b"\0") + b"\0")
            records.append(b"".join(parts))
    return records


def _decoded(text: bytes, encoding: str | None) -> str:
    try:
        return text.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        return text.decode("latin-1")
