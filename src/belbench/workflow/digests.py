"""Digests of the code that a job really uses, which Snakemake does not watch."""

import ast
import hashlib
import re
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from importlib.util import find_spec
from pathlib import Path

from belbench import models
from belbench._moved import current_path

PACKAGE = Path(__file__).parents[1]
# Packages whose upgrade can change a result, by the name that they are imported under.
DISTRIBUTIONS = {
    "matplotlib": "matplotlib",
    "mne": "mne",
    "moabb": "moabb",
    "numba": "numba",
    "numpy": "numpy",
    "openpyxl": "openpyxl",
    "pandas": "pandas",
    "pyriemann": "pyriemann",
    "pywt": "pywavelets",
    "pyxdf": "pyxdf",
    "scipy": "scipy",
    "sklearn": "scikit-learn",
    "skops": "skops",
    "skorch": "skorch",
    "torch": "torch",
    "xarray": "xarray",
}
# A pattern, since parsing every module would slow each start of Snakemake.
IMPORT = re.compile(r"^[ \t]*(?:from ([\w.]+) import (\([^)]*\)|.*)|import ([\w.]+))", re.MULTILINE)


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="surrogateescape")).hexdigest()[:16]


@cache
def package_version(name: str) -> str:
    try:
        return version(DISTRIBUTIONS.get(name, name))
    except PackageNotFoundError:
        return ""


@cache
def _source_file(name: str) -> Path | None:
    """Find the file of one of belbench's modules, or of a `module.attribute`."""
    _, *parts = current_path(name).split(".")
    if parts[:1] == ["models"] and parts[1:]:
        parts[1:2] = models.MODULE_OF.get(parts[1], parts[1]).split(".")
    paths = (PACKAGE.joinpath(*parts[:n]).with_suffix(".py") for n in range(len(parts), 0, -1))
    return next(filter(Path.is_file, paths), None)


@cache
def _users_files(top: str) -> list[Path]:
    """The user's own module; or all of their package, however its parts import each other."""
    if not (spec := find_spec(top)):
        return []
    folders = [f for f in map(Path, spec.submodule_search_locations or ()) if not _is_installed(f)]
    files = [path for folder in folders for path in sorted(folder.rglob("*.py"))]
    files = files or [Path(spec.origin or "")] * spec.has_location
    return [path for path in files if not _is_installed(path)]


def _is_installed(path: Path) -> bool:
    return any(
        part.endswith("-packages") or re.fullmatch(r"python3\.\d+", part) for part in path.parts
    )


@cache
def _read(path: Path) -> tuple[str, list[str]]:
    """Return a file's digest and the dotted names that it imports."""
    text, names = path.read_text(encoding="utf-8"), []
    for module, attributes, plain in IMPORT.findall(text) if path.suffix == ".py" else ():
        names += [plain] if plain else [f"{module}.{a}" for a in re.findall(r"\w+", attributes)]
    return digest(text), names


@cache
def _read_users(path: Path) -> tuple[str, list[str]]:
    """The same for code in any style. If it does not parse, the job will say so."""
    content, names = path.read_bytes(), []
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(content)):
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom) and not node.level:
                names += [f"{node.module}.{alias.name}" for alias in node.names]
    return hashlib.sha256(content).hexdigest(), names


@cache
def code_of(files: tuple[Path, ...], names: tuple[str, ...] = ()) -> tuple[str, dict[str, str]]:
    """Return a digest of the files, the named objects' modules and all that they import in turn.

    The versions of the packages that they rest on are part of the digest, and are also returned.
    """
    seen = {path: _read(path) for path in files}
    packages = {"numpy", *(name.partition(".")[0] for name in names)}
    pending = [*names, *(name for _, imported in seen.values() for name in imported)]
    while pending:
        name = pending.pop()
        top = name.partition(".")[0]
        if top in DISTRIBUTIONS:
            packages.add(top)
        elif top == "belbench" and (path := _source_file(name)) and path not in seen:
            seen[path] = _read(path)
            pending += seen[path][1]
        elif top in packages - {"belbench"}:
            for path in (path for path in _users_files(top) if path not in seen):
                seen[path] = _read_users(path)
                pending += seen[path][1]
                # The user's module may rest on anything.
                packages |= {name.partition(".")[0] for name in seen[path][1]} - {"__main__"}
    packages |= {"skorch", "torch"} if packages & {"braindecode", "skorch"} else set()
    versions = {name: package_version(name) for name in sorted(packages - {"belbench"})}
    return digest(repr([sorted(found for found, _ in seen.values()), versions])), versions
