"""Apply one signal step."""

from belbench.data import artefacts
from belbench.steps.chain import run_signal_step
from belbench.workflow.task import Task


def main(task: Task) -> None:
    # A large recording is read one run at a time.
    with artefacts.open_lazily(task.input("signal")) as data:
        result = run_signal_step(data, task.rule, task.settings)
        task.warnings += result.notes[len(data.notes) :]
        task.save(result)
