"""The commented config that `belbench init` writes."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from belbench.cli._catalogue_starter import catalogue_config
from belbench.cli._folds import fewer_folds
from belbench.cli._launch import CONFIG_NAME
from belbench.cli._options import READ_OPTIONS
from belbench.cli._survey import survey
from belbench.cli._task import Task, guess_task
from belbench.cli._yaml_text import comment, quoted
from belbench.config.recordings import OwnDataset, ReadOptions
from belbench.data.files import write_text
from belbench.data.text import read_text
from belbench.errors import BelbenchError
from belbench.sources.discovery import RecordingFile, find_recordings, guess_pattern
from belbench.sources.formats import bids
from belbench.sources.patterns import literal

MOST_FILES_READ = 12
TEMPLATE = """\
# Run this with `belbench run`, in this folder. The report is then reports/{name}/index.html.
name: {name}
final_models: true # also train on all of each subject's data, for `belbench predict`

datasets:
  mine:
{found}
{location}
    # Each marker's class. There must be two or more classes; other markers are ignored.{guess}
    classes: {classes}
    # positive: target          # the class to detect, such as the movement
{options}

experiments:
  mine:
    dataset: mine
    # P300: recommended, paper. Movement and states: movement, band_powers, erd. Slow: wavelet.
    pipelines: [{pipeline}]
    protocols: [by_session] # falls back to runs, then to blocks, if there is only one
{epoch}"""
_HINTS = {
    "rate": "    # rate: 256",
    "unit": "    # unit: uV",
    "markers": "    # markers: Marker           # the column or channel that holds the markers",
    "events": '    # events: "events/{run}.tsv" # or a separate table of events',
    "codes": "    # codes: Stimulus           # P300 stimulus codes, for selection accuracy",
}
_HINTS_HEADING = "    # Only needed where the files do not say:"
BLANK = {
    "found": "    # Where the recordings are. For a BIDS folder, write `bids: FOLDER` instead.",
    "location": '    path: "recordings/{subject}/{session}/{run}.edf"',
    "guess": "",
    "classes": "{1: nontarget, 2: target}",
    "options": "\n".join([_HINTS_HEADING, *_HINTS.values()]),
    "pipeline": "recommended",
    "epoch": "",
}
_FILL_IN = "FILL IN"
_FEWEST_TRIALS = 5  # of a class, for one in each fold


def write_starter(
    folder: Path, recordings: Path | None = None, options: ReadOptions | None = None
) -> Path:
    """Write the config, filled in from `recordings`, or else from any recordings in `folder`."""
    path = folder / CONFIG_NAME
    if path.exists():
        raise BelbenchError(f"{path} exists already. Move it away, or choose another folder.")
    if recordings and not recordings.exists():
        raise BelbenchError(f"{recordings}: no such file or folder. Check the path.")
    write_text(path, _config(folder, recordings, options or ReadOptions()))
    return path


def _config(folder: Path, recordings: Path | None, options: ReadOptions) -> str:
    location, given = recordings or folder, options.model_dump(exclude_defaults=True)
    home = location if location.is_dir() else location.parent
    is_plain = location.exists() and not given
    if is_plain and (text := catalogue_config(location, _seen_from(folder, home))):
        return text
    if options.events and Path(options.events).is_file():
        given["events"] = literal(options.events)
    parts = BLANK | {"options": _options(_rebased(given, folder), [])}
    try:
        parts |= _describe(guess_pattern(location), given, folder)
    except BelbenchError as error:
        if recordings:  # an empty or new folder gets the blank config without complaint
            parts["found"] += "\n" + comment(f"{_FILL_IN} `path`. {error}")
    return TEMPLATE.format(name="mine", **parts)


def _describe(location: dict[str, str], given: dict[str, Any], folder: Path) -> dict[str, str]:
    dataset = OwnDataset.model_validate(location | given)
    files = find_recordings(dataset)
    if targets := _targets_table(files, location):
        location = {"path": location["path"].removesuffix("{run}" + Path(files[0].path).suffix)}
        location["path"] += "{subject}" + Path(files[0].path).suffix
        files = find_recordings(OwnDataset.model_validate(location | given))
    found = survey(files, ReadOptions.model_validate(given), MOST_FILES_READ)
    if "task" in location:
        found.facts.append(f"Tasks: {', '.join(bids.tasks_in(Path(location['bids'])))}")
    task = guess_task(found.sample) if found.sample else Task(ground="No markers could be read.")
    lines = [*found.facts, *found.notes]
    lines += [f"{_FILL_IN} what this asks for. {problem}" for problem in found.problems[:3]]
    if targets and not task.classes and found.sample:
        task.stimuli = task.stimuli or sorted(found.sample.events.marker.unique())
    if task.classes and found.sample and len(files) <= MOST_FILES_READ:
        counts = found.sample.events.marker.map(task.classes).value_counts()
        if counts.min() < _FEWEST_TRIALS:
            lines.append(f"Warning: {counts.min()} trial(s) of a class may be too few to score.")
    keys = _rebased(location, folder)
    parts = _task_parts(task, _seen_from(folder, targets) if targets else "targets.tsv")
    if task.classes and len(files) <= MOST_FILES_READ:
        with suppress(BelbenchError):  # the survey has named any file that cannot be read
            parts["epoch"] += fewer_folds(files, ReadOptions.model_validate(given), task.classes)
    return {
        "found": "\n".join(map(comment, lines)),
        "location": "\n".join(f"    {key}: {quoted(value)}" for key, value in keys.items()),
        "options": _options(_rebased(given, folder), found.problems),
        **parts,
    }


def _task_parts(task: Task, targets: str) -> dict[str, str]:
    example = "as in {MARKER: nontarget, OTHER: target}"
    guess = [
        comment(task.ground if task.classes else f"{_FILL_IN} `classes`, {example}. {task.ground}")
    ]
    if task.stimuli:
        numbers = [re.findall(r"\d+", marker)[-1:] for marker in task.stimuli]
        own = [int(found[0]) for found in numbers if found]
        codes = own if len(set(own)) == len(numbers) else range(1, len(numbers) + 1)
        guess += [
            comment(
                "If each person attended to one of these stimuli, use the next two keys instead. "
                "`targets` is a table with the columns subject and target, which is a code of "
                "`codes`. With one target a person, use the protocol by_subject."
            ),
            f"    # codes: {quoted(dict(zip(task.stimuli, codes, strict=True)))}",
            f"    # targets: {quoted(targets)}",
        ]
    window = ", ".join(f"{key}: {value:g}" for key, value in task.epoch.items())
    epoch = f"\npipelines:\n  {task.pipeline}:\n    steps:\n      epoch: {{{window}}}"
    return {
        "guess": "".join(f"\n{line}" for line in guess),
        "classes": quoted(task.classes),
        "pipeline": task.pipeline,
        "epoch": f"{epoch} # seconds from the event, to fit the trials\n" if window else "",
    }


def _options(given: dict[str, Any], problems: Sequence[str]) -> str:
    """The options that were given, then those that an error asks for, then the usual hints."""
    named = re.findall(r"`(\w+)`", " ".join(problems))
    asked = [name for name in READ_OPTIONS if name in named and name not in given]
    lines = [f"    {name}: {quoted(value)}" for name, value in given.items()]
    lines += [f"    # {name}: ...  # {READ_OPTIONS[name]}" for name in asked]
    hints = [hint for name, hint in _HINTS.items() if name not in (*given, *asked)]
    return "\n".join([*lines, *[_HINTS_HEADING] * bool(hints), *hints])


def _targets_table(files: Sequence[RecordingFile], location: dict[str, str]) -> Path | None:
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


def _seen_from(folder: Path, path: Path) -> str:
    if path.is_absolute():
        return path.as_posix()
    relative = os.path.relpath(path.parent.resolve() / path.name, folder.resolve())
    return f"./{relative}" if relative.startswith("~") else relative


def _rebased(keys: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The workflow runs in `folder`, so relative paths start there."""
    rebased = dict(keys)
    for key in keys.keys() & {"path", "events"}:
        # YAML cannot hold the bytes of a name that is not UTF-8.
        pattern = re.sub("[\udc80-\udcff]+", "*", keys[key])
        if not pattern.startswith(("/", "~")):
            here, there = (literal(str(place.resolve())) for place in (Path(), folder))
            pattern = os.path.relpath(Path(here, pattern), there)
        rebased[key] = pattern
    if "bids" in keys:
        rebased["bids"] = _seen_from(folder, Path(keys["bids"]))
    return rebased


def _left_to_do(path: Path) -> list[str]:
    """Return the comments of a starter config that the user must read before running it."""
    block = rf"^ *# ((?:{_FILL_IN}|Warning:).*(?:\n *#  .*)*)"
    return [re.sub(r"\n *# +", " ", found) for found in re.findall(block, read_text(path), re.M)]
