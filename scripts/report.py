"""Render the front page and the audit page."""

from belbench.report.front import write_audit_page, write_index
from belbench.workflow.task import Task


def main(task: Task) -> None:
    simulated = write_index(task.outputs["index"], task.outputs["claims"], task.settings)
    run = task.settings | task.context
    write_audit_page(task.outputs["audit"], task.outputs["run"], run, simulated)
