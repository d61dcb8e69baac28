"""Reading a user's files as one subject's runs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from belbench.channels import find_channels
from belbench.config.recordings import ReadOptions
from belbench.electrodes import positions, substitute
from belbench.recordings.reading import read_recording
from belbench.run import Run


def _with_nearest(run: Run, wanted: Sequence[str], extra: Sequence[str]) -> Run:
    """Keep the wanted electrodes or the nearest stand-ins for them, and the `extra` channels."""
    chosen = substitute(wanted, run.channels)
    rows = find_channels(run.channels, list(dict.fromkeys([*chosen, *extra])), f"Run {run.name}")
    notes = list(run.notes)
    if missing := [name for name in wanted if name not in chosen]:
        how = "the nearest channels instead"
        if not positions().keys() & set(chosen):
            how = "all channels, whose positions are unknown (`rename` gives them electrode names)"
        notes.append(
            f"The recording has no {', '.join(missing)}, so a pipeline that names them uses {how}: "
            f"{', '.join(chosen)}."
        )
    names = [run.channels[row] for row in rows]
    return replace(run, signal=run.signal[rows], channels=names, notes=notes)


def read(
    reading: dict[str, Any], files: Sequence[dict[str, Any]], channels: Sequence[str] | None
) -> Iterator[Run]:
    for file in files:
        options = ReadOptions(**reading["options"] | {"events": file.get("events")})
        run = read_recording(Path(file["path"]), options, None if reading["nearest"] else channels)
        run = replace(run, session=file.get("session", "1"), name=file.get("run", "1"))
        if reading["nearest"]:
            run = _with_nearest(run, reading["channels"], reading["reference"])
        yield run
