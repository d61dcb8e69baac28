"""List the results of one batch of a subject's jobs."""

from belbench.data.files import write_text
from belbench.workflow.task import Task


def main(task: Task) -> None:
    write_text(task.outputs["listing"], "".join(f"{path}\n" for path in task.inputs["results"]))
