"""Join every subject's scores into scores.csv."""

from belbench.data.files import atomic
from belbench.workflow.task import Task


def main(task: Task) -> None:
    with atomic(task.outputs["scores"]) as partial, partial.open("wb") as joined:
        for number, path in enumerate(task.inputs["scores"]):
            header, _, rows = path.read_bytes().partition(b"\n")
            joined.write(rows if number else header + b"\n" + rows)
