"""List the public names and arguments of the importable belbench. A release stores the output:

python tests/surface.py > tests/stored/surface/<commit>.json
"""

import ast
import inspect
import json
from importlib import import_module
from pathlib import Path

from pydantic import BaseModel

import belbench
from belbench.cli import build_parser
from belbench.config.loading import load_settings

UNBOUND = ("belbench.workflow", "belbench.report")
NAMED_SECTIONS = ("experiments", "pipelines", "classifiers", "protocols", "datasets")


def arguments(function):
    """Each parameter as [name, kind, whether it has a default]."""
    parameters = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, p.default is not p.empty] for p in parameters]


def defined_in(path):
    for node in ast.parse(path.read_text()).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for target in getattr(node, "targets", None) or [node.target]:
                yield from (n.id for n in ast.walk(target) if isinstance(n, ast.Name))


def members_of(cls):
    own = [base for base in cls.__mro__ if base.__module__.startswith("belbench")]
    names = {name for base in own for name in vars(base) if not name.startswith("_")}
    return sorted(name for name in names if not name.endswith("_request"))


def describe(path, value):
    if not inspect.isclass(value):
        yield path, arguments(value) if inspect.isfunction(value) else None
    elif issubclass(value, BaseModel):
        yield (
            path,
            [[k, "KEYWORD_ONLY", not f.is_required()] for k, f in value.model_fields.items()],
        )
    else:
        yield path, arguments(value) if inspect.isfunction(value.__init__) else None
    for name in members_of(value) if inspect.isclass(value) else ():
        yield from describe(f"{path}.{name}", getattr(value, name))


def names():
    root = Path(belbench.__file__).parent
    for path in sorted(root.rglob("*.py")):
        parts = [p for p in path.relative_to(root.parent).with_suffix("").parts if p != "__init__"]
        dotted = ".".join(parts)
        if not (dotted.startswith(UNBOUND) or any(part.startswith("_") for part in parts)):
            module = import_module(dotted)
            for name in dict.fromkeys([*defined_in(path), *getattr(module, "__all__", ())]):
                if not name.startswith("_"):
                    yield from describe(f"{dotted}:{name}", getattr(module, name))


def flags():
    [commands] = build_parser()._subparsers._group_actions
    for command, parser in commands.choices.items():
        yield command
        yield from (f"{command} {flag}" for flag in parser._option_string_actions)


def shipped():
    settings = load_settings()
    return [f"{key}.{name}" for key in NAMED_SECTIONS for name in getattr(settings, key)]


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {json.dumps(value)}" for name, value in names()]
    print('{"flags":', json.dumps(list(flags())), end=",\n")
    print('"shipped":', json.dumps(shipped()), end=",\n")
    print('"names": {', ",\n".join(lines), "}}", sep="\n")
