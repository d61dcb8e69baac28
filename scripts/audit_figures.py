"""Make one subject's own page: the class means, and the signal after each step."""

from belbench.report.person import write_person
from belbench.report.results import Results
from belbench.workflow.task import Task


def main(task: Task) -> None:
    results = Results(task.settings["about"], task.settings["files"])
    write_person(results, task.settings["title"], task.outputs["folder"], task.settings["way_back"])
