"""From any file to runs. `inspect`, `init`, `predict` and the workflow all come through here."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from belbench.config.datasets import PublicDataset
from belbench.config.loading import load_settings
from belbench.config.recordings import ReadOptions
from belbench.data.channels import find_channels
from belbench.data.electrodes import positions, substitute
from belbench.data.run import Run
from belbench.errors import BelbenchError
from belbench.sources._decisions.channels import ANY_EOG
from belbench.sources._decisions.placing import other_clock
from belbench.sources._decisions.runs import read_file
from belbench.sources.reading import read_runs


@cache
def _catalogue_files() -> dict[str, tuple[PublicDataset, list[str]]]:
    """Each file name in the catalogue, with its dataset and the files that are read together."""
    return {
        name: (dataset, [name] if dataset.runs else list(names))
        for dataset in load_settings().datasets.values()
        if isinstance(dataset, PublicDataset)
        for names in map(dataset.sources, dataset.subjects)
        for name in names
    }


def read_any(
    path: Path, options: ReadOptions | None = None, channels: Sequence[str] | None = None
) -> list[Run]:
    """Read the given channels, or all good EEG, of a user's recording or a catalogue's file.

    The result has a Run for each run in the file, or for each trial if they are already cut.
    """
    return _read_any(Path(path), options or ReadOptions(), channels)


def _read_any(
    path: Path,
    options: ReadOptions,
    channels: Sequence[str] | None,
    also: Sequence[str] = (),
    label: str | None = None,
) -> list[Run]:
    plain = ReadOptions(rate=options.rate, ignore_bad_marks=options.ignore_bad_marks)
    if path.name in _catalogue_files() and options == plain and not label:
        dataset, names = _catalogue_files()[path.name]
        reading = {"reader": dataset.reader, "channels": channels, "reference": []}
        with suppress(BelbenchError, OSError):  # someone's own s1.mat only shares the name
            return list(read_runs(reading, [{"path": path.with_name(name)} for name in names]))
    return read_file(path, options, channels, also, label)


def _with_nearest(run: Run, wanted: Sequence[str], extra: Sequence[str]) -> Run:
    """Keep the wanted electrodes or the nearest stand-ins for them, and the `extra` channels."""
    chosen = substitute(wanted, run.channels)
    rows = find_channels(run.channels, list(dict.fromkeys([*chosen, *extra])), f"Run {run.name}")
    notes = list(run.notes)
    if missing := [name for name in wanted if name not in chosen]:
        good = "good " * bool(set(missing) & set(run.bad_channels))
        how = "the nearest channels instead"
        if not positions().keys() & set(chosen):
            how = "all channels, whose positions are unknown (`rename` gives them electrode names)"
        notes.append(
            f"The recording has no {good}{', '.join(missing)}, so a pipeline that names them "
            f"uses {how}: {', '.join(chosen)}."
        )
    names = [run.channels[row] for row in rows]
    return replace(run, signal=run.signal[rows], channels=names, notes=notes)


def read(
    reading: dict[str, Any], files: Sequence[dict[str, Any]], channels: Sequence[str] | None
) -> Iterator[Run]:
    problem, has_events = None, False
    for number, file in enumerate(files, 1):
        options = ReadOptions(**reading["options"] | {"events": file.get("events")})
        wanted = None if reading["nearest"] else channels
        also = [*reading["reference"], *[ANY_EOG] * reading.get("for_controls", False)]
        runs = _read_any(Path(file["path"]), options, wanted, also, file.get("label"))
        for run in runs:
            name = file.get("run", "1") + f" {run.name}" * (len(runs) > 1 and not run.is_trial)
            run = replace(run, session=file.get("session", "1"), name=name, file=number)
            if reading["nearest"]:
                run = _with_nearest(run, reading["channels"], reading["reference"])
            if astray := other_clock(run):
                problem = f"{file['path']}: {astray}"
            has_events |= not (astray or run.events.empty)
            yield run
    if problem and not has_events:
        raise BelbenchError(problem)
