"""Summarise each of one subject's stages for the audit page."""

import json

from belbench.audit.preview import summarise_subject
from belbench.data.files import write_text
from belbench.workflow.task import Task


def main(task: Task) -> None:
    write_text(task.outputs["preview"], json.dumps(summarise_subject(**task.settings)))
