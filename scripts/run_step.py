"""Apply one signal step."""

from belbench import artefacts
from belbench.chain import run_signal_step
from belbench.workflow.task import Task


def main(task: Task) -> None:
    task.save(run_signal_step(artefacts.load(task.input()), task.rule, task.settings))
