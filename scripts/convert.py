"""Read one subject's files into recording.nc."""

import json

from belbench.errors import BelbenchError
from belbench.sources.conversion import to_recording
from belbench.sources.download import fetch_all
from belbench.sources.reading import read_runs
from belbench.workflow.task import Task, file_digests


def main(task: Task) -> None:
    reading, files = task.settings["reading"], task.settings["files"]
    receipts = [json.loads(path.read_text()) for path in task.inputs["receipts"]]
    if receipts:
        # Checked again, as the cache may have been damaged or cleared since the download.
        for source, receipt in zip(task.context["sources"], receipts, strict=True):
            source["sha256"] = receipt["sha256"]
        task.inputs["files"] = [path for path, _ in fetch_all(**task.context)]
        files = [{"path": path} for path in task.inputs["files"]]
    for path in task.inputs["files"]:
        if not path.exists():
            raise BelbenchError(f"There is no {path}. Put it there, or leave its subject out.")
    runs = read_runs(reading, files)
    recording = to_recording(
        runs, reading["markers"], reading["classes"], reading["axes"], reading["other_markers"]
    )
    task.warnings += recording.notes
    notes = recording.notes + [note for receipt in receipts for note in receipt["notes"]]
    task.save(
        recording.assign_attrs(
            reading=reading, notes=notes, sources=file_digests(task.inputs["files"])
        )
    )
