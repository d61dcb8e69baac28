"""Join every subject's scores into scores.csv, and list those left out in missing.csv."""

import pandas as pd

from belbench.data.files import atomic
from belbench.data.tables import write_csv
from belbench.workflow.task import Task


def main(task: Task) -> None:
    with atomic(task.outputs["scores"]) as partial, partial.open("wb") as joined:
        for number, path in enumerate(task.inputs["scores"]):
            header, _, rows = path.read_bytes().partition(b"\n")
            joined.write(rows if number else header + b"\n" + rows)
    missing = pd.DataFrame(task.settings["missing"], columns=["experiment", "subject", "reason"])
    write_csv(missing, task.outputs["missing"])
