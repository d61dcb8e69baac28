"""Draw one subject's signal and spectrum after each step."""

import json

from belbench.report.audit_figures import subject_items
from belbench.report.items import write_items
from belbench.workflow.task import Task


def main(task: Task) -> None:
    preview = json.loads(task.input("preview").read_text())
    write_items(
        subject_items(preview, task.settings["title"]), task.outputs["folder"], preview["simulated"]
    )
