"""The EEG Motor Movement/Imagery Dataset on PhysioNet (Schalk and others 2004)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from belbench.data.run import Run
from belbench.sources.recording import read_recording

EDF_HEADER_BYTES = 256


def read(files: Sequence[Path], channels: Sequence[str] | None = None) -> Iterator[Run]:
    """Events are the cues: `T0` is rest, and the meaning of `T1` and `T2` depends on the run."""
    for path in files:
        with path.open("rb") as stream:
            simulated = b"SIMULATED" in stream.read(EDF_HEADER_BYTES)
        yield replace(read_recording(path, channels=channels), name=path.stem, simulated=simulated)
