"""Read one subject's files into recording.nc."""

import json
from pathlib import Path
from pkgutil import resolve_name

from belbench.errors import BelbenchError
from belbench.sources.conversion import to_recording, with_shared_channels
from belbench.sources.download import fetch_all
from belbench.sources.duplicates import shared
from belbench.sources.reading import read_runs
from belbench.workflow.task import Task, file_digests


def main(task: Task) -> None:
    reading, files = task.settings["reading"], task.settings["files"]
    receipts = [json.loads(path.read_text()) for path in task.inputs["receipts"]]
    task.inputs.setdefault("files", [])
    if receipts:
        # Checked again, as the cache may have been damaged or cleared since the download.
        for source, receipt in zip(task.context["sources"], receipts, strict=True):
            source["sha256"] = receipt["sha256"]
        files = [{"path": path} for path, _ in fetch_all(**task.context)]
        task.inputs["files"] = [file["path"] for file in files] + task.inputs["files"]
    for path in task.inputs["files"]:
        if not path.exists():
            raise BelbenchError(f"There is no {path}. Put it there, or leave its subject out.")
    files = [
        file | {"fetching": task.context["fetching"]} if "moabb" in file else file for file in files
    ]
    runs = read_runs(reading, files)
    if targets := task.settings.get("targets"):
        # By name, as in the rule's `loads`, so that editing it reconverts only its datasets.
        with_targets = resolve_name("belbench.sources._targets:with_targets")
        runs = with_targets(runs, Path(targets), task.settings["subject"], reading["options"])
    runs = iter(with_shared_channels(runs)) if reading.get("for_controls") else runs
    keys = ("markers", "classes", "axes", "other_markers", "one_selection_a_file")
    recording = to_recording(runs, **{key: reading[key] for key in keys})
    for number, mark in enumerate(recording.recordings):
        for first, second in shared(recording.recordings[:number], [mark]):
            raise BelbenchError(
                f"One recording appears twice, as {first} and as {second}. It would be tested on "
                "what it was trained on. Remove one of the two files."
            )
    task.warnings += [] if reading.get("for_controls") else recording.notes  # told by the others
    notes = recording.notes + [note for receipt in receipts for note in receipt["notes"]]
    task.save(
        recording.assign_attrs(
            reading=reading, notes=notes, sources=file_digests(task.inputs["files"])
        )
    )
