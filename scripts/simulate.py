"""Write one subject's simulated files, laid out as a mirror."""

from pkgutil import resolve_name
from zlib import crc32

import numpy as np

from belbench.data.files import atomic
from belbench.workflow.task import Task


def main(task: Task) -> None:
    dataset, subject = task.settings["dataset"], task.settings["subject"]
    random = np.random.default_rng([task.settings["seed"], crc32(f"{dataset} {subject}".encode())])
    with atomic(task.outputs["folder"]) as folder:
        (folder / dataset).mkdir(parents=True)
        paths = [folder / dataset / name for name in task.settings["files"]]
        resolve_name(task.settings["simulator"])(paths, subject, random)
