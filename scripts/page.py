"""Render one experiment's page."""

from belbench.report.pages import number, read_items, render
from belbench.workflow.task import Task


def main(task: Task) -> None:
    page = task.outputs["page"]
    items = read_items(task.input("figures"), page)
    number(items["entries"])
    render("experiment.html", page, **task.settings, **items)
