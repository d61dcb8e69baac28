"""Filling the HTML templates."""

import json
import re
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from belbench.config.loading import WORKFLOW_ROOT
from belbench.data.files import write_text


def _with_code(text: str) -> Markup:
    """Messages are written for the terminal, where backticks mark a key or a command."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


@cache
def _environment() -> Environment:
    loader = FileSystemLoader(WORKFLOW_ROOT / "reports" / "_templates")
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.filters["code"], environment.globals["root"] = _with_code, ""
    return environment


def read_items(folder: Path, page: Path) -> dict[str, Any]:
    """Read a folder's `items.json`; each entry gets the `link` to its files from the page."""
    items = json.loads((folder / "items.json").read_text())
    for entry in items["entries"]:
        entry["link"] = (folder / entry["name"]).relative_to(page.parent).as_posix()
    return items


def number(entries: list[dict[str, Any]]) -> None:
    """Number figures and tables separately, in the order in which the page shows them."""
    counts = {"figure": 0, "table": 0}
    for entry in entries:
        counts[entry["kind"]] += 1
        entry["number"] = counts[entry["kind"]]


def render(template: str, page: Path, **values: Any) -> None:
    write_text(page, _environment().get_template(template).render(page=page.name, **values))
