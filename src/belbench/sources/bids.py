"""File names in the Brain Imaging Data Structure (BIDS)."""

import re
from pathlib import Path

from belbench.errors import BelbenchError, suggest
from belbench.sources.file_kinds import is_recording

RECORDING_NAME = re.compile(r"sub-.+_eeg\.(edf|bdf|vhdr|set|fif|gdf)", flags=re.IGNORECASE)
LEVELS = 4  # eeg, session, subject, root


def entities(path: Path) -> dict[str, str]:
    """Return the pairs in a name such as `sub-01_task-rest_eeg.edf`."""
    return dict(re.findall(r"(?:^|_)([a-z]+)-([^_.]+)", path.name))


def all_recordings(root: Path) -> list[Path]:
    found = [*root.glob("sub-*/eeg/*"), *root.glob("sub-*/ses-*/eeg/*")]
    return [path for path in found if RECORDING_NAME.fullmatch(path.name) and is_recording(path)]


def tasks_in(root: Path) -> list[str]:
    return sorted({entities(path).get("task", "") for path in all_recordings(root)})


def task_recordings(root: Path, task: str | None) -> list[Path]:
    """Return the EEG recordings of a task, which may go unnamed if it is the only one."""
    tasks = tasks_in(root)
    if not tasks:
        raise BelbenchError(
            f"{root}: no BIDS recordings (sub-*/[ses-*/]eeg/*_eeg.*) there. Set `bids` to the "
            "folder that holds the sub-* folders."
        )
    if task is None and len(tasks) > 1:
        raise BelbenchError(f"{root}: holds the tasks {', '.join(tasks)}. Choose one with `task`.")
    if task is not None and task not in tasks:
        raise BelbenchError(f"{root}: no task '{task}'. {suggest(task, tasks)}")
    return [path for path in all_recordings(root) if task in (None, entities(path).get("task"))]


def sidecar(recording: Path, kind: str) -> Path | None:
    """Return a recording's `events` or `channels` table, which it may inherit from above."""
    if not RECORDING_NAME.fullmatch(recording.name):
        return None
    own = entities(recording).items()
    for folder in recording.absolute().parents[:LEVELS]:
        tables = [*folder.glob(f"[!.]*_{kind}.tsv"), *folder.glob(f"{kind}.tsv")]
        fitting = [
            table
            for table in sorted(tables)
            if entities(table).items() <= own and len(entities(table)) == table.name.count("_")
        ]
        if fitting:
            return max(fitting, key=lambda table: len(entities(table)))
        if (folder / "dataset_description.json").exists():
            break
    return None
