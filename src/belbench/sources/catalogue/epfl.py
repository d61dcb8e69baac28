"""The EPFL P300 recordings (Hoffmann, Vesin, Ebrahimi and Diserens 2008)."""

from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from belbench.data.channels import find_channels
from belbench.data.run import Run, make_events
from belbench.errors import BelbenchError
from belbench.sources.catalogue.archives import members
from belbench.sources.catalogue.mat_files import matlab_file

RATE = 2048
_PIECE = 1024  # samples
FIRST_FLASH = 0.4  # seconds into each file
CHANNELS = (
    "Fp1 AF3 F7 F3 FC1 FC5 T7 C3 CP1 CP5 P7 P3 Pz PO3 O1 Oz O2 PO4 P4 P8 CP6 CP2 C4 T8 FC6 FC2 F4 "
    "F8 AF4 Fp2 Fz Cz MA1 MA2"
)


def seconds_since_first(stamps: NDArray) -> NDArray:
    """Turn rows of (year, month, day, hour, minute, second) into seconds since the first row."""
    days = np.array([date(*map(int, row[:3])).toordinal() for row in stamps])
    clock = stamps[:, 3:].astype(float)
    return (days - days[0]) * 86400 + (clock - clock[0]) @ [3600, 60, 1]


def _unpadded_length(data: NDArray) -> int:
    """A file ends in zeros, which would ring in the filter."""
    stop = data.shape[1]
    while stop > _PIECE and not data[:, stop - _PIECE : stop].any():
        stop -= _PIECE
    start = max(0, stop - _PIECE)
    return start + int(np.flatnonzero(data[:, start:stop].any(axis=0))[-1]) + 1


def _by_channel(data: NDArray, rows: list[int], length: int) -> NDArray:
    """MATLAB stores sample after sample. Turning that in pieces keeps it in the cache."""
    signal = np.empty((len(rows), length), dtype=np.float32)
    for start in range(0, length, _PIECE):
        piece = slice(start, min(start + _PIECE, length))
        signal[:, piece] = data[:, piece][rows]
    return signal


def _to_run(variables: dict[str, Any], member: Path, channels: Sequence[str] | None) -> Run:
    names = CHANNELS.split()
    rows = find_channels(names, channels, str(member))
    data, codes = variables["data"], np.ravel(variables["stimuli"]).astype(int)
    if len(data) != len(names) or len(variables["events"]) < len(codes):
        raise BelbenchError(f"{member}: expected 34 channels and a time for every flash.")
    onsets = FIRST_FLASH + seconds_since_first(variables["events"][: len(codes)])
    markers = np.where(codes == int(variables["target"]), "target", "nontarget")
    return Run(
        _by_channel(data, rows, _unpadded_length(data)),
        [names[row] for row in rows],
        RATE,
        make_events(onsets, markers, code=codes),
        session=member.parent.name.removeprefix("session"),
        name=member.stem,
        simulated="simulated" in variables,
    )


def read(files: Sequence[Path], channels: Sequence[str] | None = None) -> Iterator[Run]:
    """Read a subject's zip archive, or runs that were unpacked into their session folders."""
    for path in files:
        is_archive = path.suffix == ".zip"
        for name, content in (
            members(path, ".mat") if is_archive else [(str(path), path.read_bytes())]
        ):
            with matlab_file(content, f"{path}: {name}") as variables:
                yield _to_run(variables, Path(name), channels)
