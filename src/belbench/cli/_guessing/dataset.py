"""From a folder to a dataset's keys, its task and a protocol, with every guess on record."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path
from typing import Any

from belbench.cli._guessing.layouts import other_layouts
from belbench.cli._guessing.survey import Survey, survey
from belbench.config.recordings import OwnDataset
from belbench.data.text import read_text
from belbench.data.words import listed
from belbench.errors import BelbenchError
from belbench.sources.discovery import RecordingFile, find_recordings, guess_pattern

FEWEST_FILES, MOST_BYTES = 12, 300_000_000
SAY_WHERE = {"markers", "labels", "onsets", "events"}
STAND_IN_RATE = 128  # to find the layout of files whose rate must still be filled in


@dataclass
class Guessed:
    keys: dict[str, Any]
    files: list[RecordingFile]
    found: Survey
    guesses: list[str] = field(default_factory=list)
    targets: Path | None = None


def guess_dataset(location: Path, given: dict[str, Any]) -> Guessed:
    keys: dict[str, Any] = guess_pattern(location) | given
    if targets := _targets_table(_files(keys), keys):
        keys["path"] = "{subject}".join(keys["path"].rsplit("{run}", 1))
    first = _look(keys)
    lacks_rate = not first.found.runs and any("`rate`" in text for text in first.found.problems)
    best = _look(keys | {"rate": STAND_IN_RATE}) if lacks_rate else first
    for runs in list(best.found.runs.values())[:1]:
        for shape in (each for each in runs[0].suggested if "dimensions" in each):
            best = _look(best.keys | shape, "each row is a trial")
    if best.found.runs and not (best.found.task.classes or targets or SAY_WHERE & given.keys()):
        best = _with_classes(location, best)
    if lacks_rate:
        del best.keys["rate"]
        first.found.task = best.found.task
        first.found.task.steps, best.found = {}, first.found
    elif len(best.found.runs) + len(best.found.problems) < len(best.files):
        best.found = survey(_within_budget(best.files), best.keys)
    if re.search(r"\{(subject|session)\}", best.keys.get("path", "")):
        names = [listed(getattr(f, n) for f in best.files) for n in ("subject", "session")]
        best.guesses.insert(0, "`path` makes the subjects {}, and the sessions {}".format(*names))
    elif len(best.files) > 1 and "path" in best.keys:
        best.guesses.insert(
            0, "all files are of one person; {subject} in `path` tells people apart"
        )
    shared = [name for name in best.found.channels if name not in best.found.lacking]
    if best.found.lacking and shared and "channels" not in given:
        best.keys["channels"] = shared
        best.guesses.append(
            f"not every file has {listed(sorted(best.found.lacking))}, so none is used"
        )
    elif best.found.lacking:
        best.found.problems.append("The files share no channel. Let `path` fit only one kind.")
    best.targets = targets
    return best


def _files(keys: dict[str, Any]) -> list[RecordingFile]:
    return find_recordings(OwnDataset.model_validate(keys))


def _look(keys: dict[str, Any], *guesses: str) -> Guessed:
    """Read files from both ends, as they may be sorted by class."""
    files = _files(keys)
    some = dict.fromkeys([*files[:FEWEST_FILES], *files[-FEWEST_FILES:]])
    return Guessed(keys, files, survey(_within_budget(list(some)), keys), list(guesses))


def _within_budget(files: Sequence[RecordingFile]) -> list[RecordingFile]:
    """Whole subjects, where they fit."""
    parts = ([Path(path) for path in (file.path, *file.companions)] for file in files)
    sizes = accumulate(sum(path.stat().st_size for path in own if path.exists()) for own in parts)
    count = max(FEWEST_FILES, sum(size <= MOST_BYTES for size in sizes))
    cut = {file.subject for file in files[count:]}
    return [file for file in files[:count] if file.subject not in cut] or list(files[:count])


def _with_classes(location: Path, plain: Guessed) -> Guessed:
    for keys, ground in other_layouts(location, plain.keys, plain.files, plain.found):
        with suppress(BelbenchError):
            other = _look(plain.keys | keys, *plain.guesses, ground)
            if other.found.task.classes and not other.found.problems:
                return other
    return plain


def _targets_table(files: Sequence[RecordingFile], location: dict[str, Any]) -> Path | None:
    """Return a table beside the files that names each as a subject; they are then no runs."""
    first = Path(files[0].path)
    if (
        not location.get("path", "").endswith("{run}" + first.suffix)
        or "{subject}" in location["path"]
    ):
        return None
    for table in sorted(first.parent.glob("targets.[ct]sv")):
        cells = set(re.split(r'[\n\t,;"]+', read_text(table)))
        if {"subject", "target", first.stem} <= cells:
            return table
    return None
