"""MATLAB files of any version with named variables: a signal and what describes it."""

from pathlib import Path

from belbench.config.recordings import ReadOptions
from belbench.errors import BelbenchError
from belbench.sources.formats._array_file import ArrayFile
from belbench.sources.formats._arrays import signal_variables, with_neighbours
from belbench.sources.formats._variables import load_variables


class MatlabFile(ArrayFile):
    """A file with one signal array. `any_file.read_any` also reads a cell array of them."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        variables = load_variables(path)
        names = signal_variables(path, options, variables)
        if len(names) > 1:
            raise BelbenchError(f"{path}: holds several runs. Set `signal` to one, as {names[0]}.")
        super().__init__(path, options, with_neighbours(variables, names[0]), names)
