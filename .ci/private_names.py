"""Fail where one of belbench's packages, or a script, uses a private name of another."""

import ast
import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).parents[1]
IMPORT_LINE = re.compile(r"^from belbench\S* import (?:\([^)]*\)|.*)", re.MULTILINE)


def used_names(code: str) -> Iterator[tuple[int, str]]:
    """Yield what is imported, and the attributes that are taken from it."""
    nodes, imported = list(ast.walk(ast.parse(code))), {}
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                path = ".".join(filter(None, [getattr(node, "module", ""), alias.name]))
                imported[alias.asname or alias.name] = path
                yield node.lineno, path
    for node in nodes:
        if isinstance(node, ast.Attribute) and (owner := ast.unparse(node.value)) in imported:
            yield node.lineno, f"{imported[owner]}.{node.attr}"


def trespasses(code: str, package: str) -> Iterator[tuple[int, str]]:
    for line, name in used_names(code):
        top, owner, *rest = [*name.split("."), ""]
        if top == "belbench" and owner != package and any(re.match("_[^_]", p) for p in rest):
            yield line, name


def main() -> int:
    found = []
    for pattern in ("src/belbench/**/*.py", "scripts/*.py", "benchmarks/*.py", "rules/*.smk"):
        for path in sorted(ROOT.glob(pattern)):
            place, code = path.relative_to(ROOT), path.read_text(encoding="utf-8")
            if path.suffix == ".smk":
                code = "\n".join(IMPORT_LINE.findall(code))
            package = place.parts[2] if place.parts[0] == "src" else ""
            found += [f"{place}:{n}: {name} is private" for n, name in trespasses(code, package)]
    print(*found, f"{len(found)} uses of another package's private names.", sep="\n")
    return bool(found)


if __name__ == "__main__":
    sys.exit(main())
