"""Render the front page and the audit page."""

from belbench.report.front import write_audit_page, write_index
from belbench.workflow.task import Task


def main(task: Task) -> None:
    templates = task.context["templates"]
    simulated = write_index(templates, task.outputs["index"], task.outputs["claims"], task.settings)
    write_audit_page(
        templates, task.outputs["audit"], task.outputs["run"], task.settings, simulated
    )
