"""Score all of one subject's predictions."""

from belbench.data.tables import write_csv
from belbench.evaluation.scoring import score_predictions
from belbench.workflow.task import Task


def main(task: Task) -> None:
    scored = score_predictions(task.inputs["predictions"])
    for name, path in task.outputs.items():
        write_csv(getattr(scored, name), path)
