"""Fetch one file into the shared cache, and write a receipt with its checksum."""

import json

from belbench.data.files import write_text
from belbench.sources.download import Source, expected_checksum, fetch_all
from belbench.workflow.task import Task


def main(task: Task) -> None:
    [(path, digest)] = fetch_all(**task.context)
    source = Source(**task.context["sources"][0])
    notes = []
    if not (source.is_simulated or expected_checksum(source)):
        notes.append(f"{source.name} has no checksum on record. The one found is {digest}.")
    task.warnings += notes
    task.inputs["file"] = [path]
    write_text(
        task.outputs["receipt"], json.dumps({"file": str(path), "sha256": digest, "notes": notes})
    )
