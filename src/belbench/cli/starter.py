"""The commented config that `belbench init` writes."""

import json
import os
from pathlib import Path

import pandas as pd

from belbench.cli._launch import CONFIG_NAME
from belbench.config.recordings import OwnDataset
from belbench.data.files import write_text
from belbench.errors import BelbenchError
from belbench.sources.any_file import read_any
from belbench.sources.conversion import DENSE_INTERVAL
from belbench.sources.discovery import find_recordings, guess_pattern

MOST_FILES_READ = 12
TEMPLATE = """\
# Run this with `belbench run`, in this folder. The report is then reports/{name}/index.html.
name: {name}
final_models: true # also train on all of each subject's data, for `belbench predict`

datasets:
  mine:
{found}
{location}
    # Each marker's class. There must be two classes; other markers are ignored.{guess}
    classes: {classes}
    # positive: target          # the class to detect, such as the movement
    # Only needed where the files do not say:
    # rate: 256
    # unit: uV
    # markers: Marker           # the column or channel that holds the markers
    # events: "events/{{run}}.tsv" # or a separate table of events
    # codes: Stimulus           # P300 stimulus codes, for selection accuracy

experiments:
  mine:
    dataset: mine
    # P300: recommended, paper. Movement and states: movement, band_powers, erd. Slow: wavelet.
    pipelines: [{pipeline}]
    protocols: [by_session] # falls back to runs, then to blocks, if there is only one
"""
BLANK = {
    "found": "    # Where the recordings are. For a BIDS folder, write `bids: FOLDER` instead.",
    "location": '    path: "recordings/{subject}/{session}/{run}.edf"',
    "guess": "",
    "classes": "{1: nontarget, 2: target}",
    "pipeline": "recommended",
}


def _quoted(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _guess_task(events: pd.DataFrame) -> dict[str, str]:
    """Of the two commonest markers, take the rarer as the target."""
    common = events.marker.value_counts().index[:2].tolist()
    if len(common) < 2:
        return {
            "guess": "\n    # Fewer than two markers were found: say where the events are, below."
        }
    is_dense = events.onset.diff().abs().median() < DENSE_INTERVAL
    classes = dict(zip(common, ["nontarget", "target"] if is_dense else common, strict=True))
    return {
        "guess": "\n    # This is a guess from the counts above. Check it.",
        "classes": _quoted(classes),
        "pipeline": "recommended" if is_dense else "movement",
    }


def _describe(recordings: Path, folder: Path) -> dict[str, str]:
    location = guess_pattern(recordings)
    files = find_recordings(OwnDataset.model_validate(location))
    runs = (run for file in files[:MOST_FILES_READ] for run in read_any(Path(file.path)))
    first = next(runs)
    events = pd.concat([first.events, *(run.events for run in runs)])
    counts = ", ".join(
        f"{_quoted(m)} x {n}" for m, n in events.marker.value_counts().head(20).items()
    )
    facts = [
        f"Found {len(files)} recording(s): {len({f.subject for f in files})} subject(s), "
        f"{len({f.session for f in files})} session(s), {first.rate:g} Hz.",
        f"Channels: {', '.join(first.channels)}",
        f"Markers in the first {min(len(files), MOST_FILES_READ)} file(s): {counts or 'none'}",
    ]
    for key in location.keys() & {"path", "bids"}:
        if not Path(location[key]).is_absolute():
            location[key] = os.path.relpath(location[key], folder.resolve())
    return _guess_task(events) | {
        "found": "\n".join(f"    # {' '.join(fact.split())}" for fact in facts),
        "location": "\n".join(f"    {key}: {_quoted(value)}" for key, value in location.items()),
    }


def write_starter(folder: Path, recordings: Path | None = None) -> Path:
    """Write the config, filled in from `recordings`, or else from any recordings in `folder`."""
    path = folder / CONFIG_NAME
    if path.exists():
        raise BelbenchError(f"{path} exists already. Move it away, or choose another folder.")
    if recordings is None:
        try:
            guess_pattern(folder)
            recordings = folder
        except BelbenchError:
            pass  # an empty or new folder gets the blank config
    found = _describe(recordings, folder) if recordings else {}
    write_text(path, TEMPLATE.format(name="mine", **BLANK | found))
    return path
