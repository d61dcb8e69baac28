"""Apply one signal step."""

from belbench.data import artefacts
from belbench.steps.chain import run_signal_step
from belbench.workflow.task import Task

LARGE_BYTES = 30_000_000


def main(task: Task) -> None:
    # A large recording is read one run at a time.
    with artefacts._open_by_size(task.input("signal"), LARGE_BYTES) as data:
        result = run_signal_step(data, task.rule, task.settings)
        task.warnings += result.notes[len(data.notes) :]
        task.save(result)
