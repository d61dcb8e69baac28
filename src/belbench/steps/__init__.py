"""The preprocessing steps, one module each.

A signal step's module has `apply(data, **settings)`. A fitted step's has `fit(training,
**settings)`, which returns what it learnt as a dataset, and `apply(data, learnt)`.
"""

from importlib import import_module
from types import ModuleType


def step_module(name: str) -> ModuleType:
    return import_module(f"{__name__}.{name}")
