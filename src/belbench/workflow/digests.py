"""Digests of the code that a job really uses, which Snakemake does not watch."""

import hashlib
import re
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
    """Find the file of a module, or of a `module.attribute`, in belbench or the user's own code."""
    top, *parts = current_path(name).split(".")
    if parts[:1] == ["models"] and top == "belbench" and parts[1:]:
        parts[1:2] = models._MODULES.get(parts[1], parts[1]).split(".")
    spec = None if top == "belbench" or top in DISTRIBUTIONS else find_spec(top)
    origin = Path(spec.origin) if spec and spec.has_location and spec.origin else None
    if top != "belbench" and (origin is None or _is_installed(origin)):
        return None
    if origin and origin.name != "__init__.py":
        return origin
    folder = origin.parent if origin else PACKAGE
    for depth in range(len(parts), 0, -1):
        if (path := folder.joinpath(*parts[:depth]).with_suffix(".py")).is_file():
            return path
    return origin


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
def code_of(files: tuple[Path, ...], names: tuple[str, ...] = ()) -> tuple[str, dict[str, str]]:
    """Return a digest of the files, the named objects' modules and all that they import in turn.

    The versions of the packages that they rest on are part of the digest, and are also returned.
    """
    seen, packages = set(files), {"numpy", *(name.partition(".")[0] for name in names)}
    pending = [*names, *(name for file in files for name in _read(file)[1])]
    while pending:
        name = pending.pop()
        top = name.partition(".")[0]
        if top in DISTRIBUTIONS:
            packages.add(top)
        elif top in packages | {"belbench"} and (path := _source_file(name)) and path not in seen:
            seen.add(path)
            pending += _read(path)[1]
            if top != "belbench":  # the user's module may rest on anything
                packages |= {name.partition(".")[0] for name in _read(path)[1]} - {"", "__main__"}
    versions = {name: package_version(name) for name in sorted(packages - {"belbench"})}
    return digest(repr([sorted(_read(path)[0] for path in seen), versions])), versions
