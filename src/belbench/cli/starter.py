"""The commented config that `belbench init` writes."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from belbench.cli._guessing.catalogue import catalogue_config
from belbench.cli._guessing.dataset import FEWEST_FILES, Guessed, guess_dataset
from belbench.cli._guessing.rehearsal import Rehearsal, rehearse
from belbench.cli._guessing.task import EVOKED, FLICKERS, Task
from belbench.cli._guessing.yaml_text import comment, quoted
from belbench.cli._launch import CONFIG_NAME
from belbench.cli._options import READ_OPTIONS
from belbench.config.recordings import ReadOptions
from belbench.data.files import write_text
from belbench.data.text import read_text
from belbench.errors import BelbenchError
from belbench.sources import bids
from belbench.sources.patterns import literal

MOST_FILES_READ = FEWEST_FILES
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
    # P300: recommended, paper. Movement: recommended_imagery, erd. Flickers: recommended_ssvep.
    # Other states: imagery, band_powers. Slow potentials: wavelet.
    pipelines: [{pipeline}]
    protocols: [by_session] # falls back to runs, then to blocks, if there is only one
    controls: true # test whether the eyes, the muscles or drift carry the score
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
_FILL_IN, _GUESS = "FILL IN", "A guess:"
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
        parts |= _describe(guess_dataset(location, given), folder)
    except BelbenchError as error:
        if recordings:  # an empty or new folder gets the blank config without complaint
            parts["found"] += "\n" + comment(f"{_FILL_IN} `path`. {error}")
    text = TEMPLATE.format(name="mine", **parts)
    return re.sub(r"(?m)(?<=^    protocols: ).*", lambda own: parts.get("protocols", own[0]), text)


def _describe(guessed: Guessed, folder: Path) -> dict[str, str]:
    found, keys, targets = guessed.found, _rebased(guessed.keys, folder), guessed.targets
    task, lines = found.task, found.facts(guessed.files)
    if "task" in keys:
        lines.append(f"Tasks: {', '.join(bids.tasks_in(Path(guessed.keys['bids'])))}")
        guessed.guesses.append(f"the task is {keys['task']}")
    lines += [*found.notes, *(f"{_GUESS} {guess}." for guess in guessed.guesses)]
    lines += [f"{_FILL_IN} what this asks for. {problem}" for problem in found.problems[:3]]
    if targets and not task.classes and found.sample:
        task.stimuli = task.stimuli or sorted(found.sample.events.marker.unique())
    parts = _task_parts(task, _seen_from(folder, targets) if targets else "targets.tsv")
    if task.classes and found.runs:
        lines += _add_protocol(parts, guessed)
    location = {key: keys.pop(key) for key in ("path", "bids", "task") if key in keys}
    return {
        "found": "\n".join(map(comment, dict.fromkeys(lines))),
        "location": "\n".join(f"    {key}: {quoted(value)}" for key, value in location.items()),
        "options": _options(keys, found.problems),
        **parts,
    }


def _add_protocol(parts: dict[str, str], guessed: Guessed) -> list[str]:
    """Add what lets the folds be made, and return what must be said about it."""
    found, tried = guessed.found, rehearse(guessed.found)
    lines, subjects = tried.warnings[:1], dict.fromkeys(file.subject for file in guessed.files)
    if tried.protocol == "by_block":
        parts["protocols"] = "[by_block] # since not every session or file holds every class"
    if tried.folds < Rehearsal.folds:
        few = f"Warning: a class has few independent blocks, so there are {tried.folds} folds."
        parts["epoch"] += f"\nprotocols:\n{comment(few, 2)}\n  by_block: {{folds: {tried.folds}}}\n"
    kept = [subject for subject in subjects if subject not in tried.failures]
    if kept and tried.failures:
        parts["epoch"] += f"\nsubjects:\n  mine: {quoted(kept)}\n"
        lines += [f"Warning: subject {s} is left out. {why}" for s, why in tried.failures.items()]
    elif tried.failures:
        lines.append(f"{_FILL_IN} more recordings. {next(iter(tried.failures.values()))}")
    if len(found.runs) + len(found.problems) < len(guessed.files):
        lines.append(f"Warning: only {len(found.runs)} files were tried. The others may differ.")
    elif found.sample and not tried.failures:
        fewest = found.sample.events.marker.map(found.task.classes).value_counts().min()
        if fewest < _FEWEST_TRIALS and not found.task.steps.get("epoch", {}).get("tile"):
            lines.append(f"Warning: {fewest} trial(s) of a class may be too few to score.")
    return lines


def _task_parts(task: Task, targets: str) -> dict[str, str]:
    example = "as in {MARKER: nontarget, OTHER: target}"
    kind = {EVOKED: "responses to quick stimuli", FLICKERS: "responses to flickers"}.get(
        task.pipeline, "movements or states"
    )
    ground = f"{_GUESS} {task.ground}, and the trials are {kind}."
    guess = [comment(ground if task.classes else f"{_FILL_IN} `classes`, {example}. {task.ground}")]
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
    steps = "".join(
        f"      {name}: {{{', '.join(f'{key}: {quoted(v)}' for key, v in values.items())}}}\n"
        for name, values in task.steps.items()
    )
    heading = f"\npipelines:\n  {task.pipeline}:\n    steps: # changed to fit the recordings\n"
    return {
        "guess": "".join(f"\n{line}" for line in guess),
        "classes": quoted(task.classes),
        "pipeline": task.pipeline,
        "epoch": heading + steps if steps else "",
    }


def _options(given: dict[str, Any], problems: Sequence[str]) -> str:
    """The options that were given, then those that an error asks for, then the usual hints."""
    named = re.findall(r"`(\w+)`", " ".join(problems))
    asked = [name for name in READ_OPTIONS if name in named and name not in given]
    lines = [f"    {name}: {quoted(value)}" for name, value in given.items()]
    lines += [f"    # {name}: ...  # {READ_OPTIONS[name]}" for name in asked]
    hints = [hint for name, hint in _HINTS.items() if name not in (*given, *asked)]
    return "\n".join([*lines, *[_HINTS_HEADING] * bool(hints), *hints])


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
    block = rf"^ *# ((?:{_FILL_IN}|{_GUESS}|Warning:).*(?:\n *#  .*)*)"
    return [re.sub(r"\n *# +", " ", found) for found in re.findall(block, read_text(path), re.M)]
