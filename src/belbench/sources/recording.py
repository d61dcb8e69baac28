"""Read a recording in any supported format as a Run."""

from collections.abc import Sequence
from pathlib import Path

from belbench.config.recordings import ReadOptions
from belbench.data.run import Run
from belbench.sources._decisions.runs import read_file
from belbench.sources._decisions.trials import end_to_end


def read_recording(
    path: Path, options: ReadOptions | None = None, channels: Sequence[str] | None = None
) -> Run:
    """Read the given channels, or all good EEG, in microvolts and with their events.

    A file's trials or runs come end to end, with missing samples between them.
    `any_file.read_any` keeps them apart.
    """
    return end_to_end(read_file(Path(path), options or ReadOptions(), channels), path)
