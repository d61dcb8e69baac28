"""Score all of one subject's predictions."""

import json

from belbench.data.files import write_text
from belbench.data.tables import write_csv
from belbench.evaluation.scoring import score_predictions
from belbench.workflow.task import Task


def main(task: Task) -> None:
    scored = score_predictions(task.inputs["predictions"])
    for name in ("scores", "selections", "trials"):
        write_csv(getattr(scored, name), task.outputs[name])
    task.warnings += scored.notes
    notes = {"notes": scored.notes, "uses_test_signal": scored.uses_test_signal}
    write_text(task.outputs["notes"], json.dumps(notes | {"controls": scored.controls}))
