"""A flag for each reading option, derived from `ReadOptions` so that none is ever missing."""

import argparse
from typing import Any, get_args, get_origin

from belbench.config.loading import validate
from belbench.config.recordings import ReadOptions
from belbench.errors import BelbenchError

READ_OPTIONS = {name: field.description for name, field in ReadOptions.model_fields.items()}
PAIRS = {"rename": "OLD=NEW", "codes": "COLUMN|MARKER=CODE"}


def _kinds(name: str) -> set[Any]:
    annotation = ReadOptions.model_fields[name].annotation
    if get_origin(annotation) in (list, dict):
        return {get_origin(annotation)}
    return {get_origin(kind) or kind for kind in get_args(annotation) or [annotation]}


def add_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "reading options", "Separate the items of a list by commas or spaces."
    )
    for name, text in READ_OPTIONS.items():
        flag = f"--{name.replace('_', '-')}"
        if bool in _kinds(name):
            group.add_argument(flag, action="store_true", help=text)
        elif _kinds(name) & {list, dict}:
            group.add_argument(flag, action="extend", nargs="+", metavar=PAIRS.get(name), help=text)
        else:
            group.add_argument(flag, help=text)


def read_options(arguments: argparse.Namespace) -> ReadOptions:
    given = {name: getattr(arguments, name, None) for name in READ_OPTIONS}
    return validate(ReadOptions, {name: _value(name, v) for name, v in given.items() if v})


def _value(name: str, words: Any) -> Any:
    if not isinstance(words, list):
        return words
    items = [item.strip() for word in words for item in word.split(",") if item.strip()]
    if dict not in _kinds(name):
        return items
    if str in _kinds(name) and len(words) == 1 and "=" not in words[0]:
        return words[0]
    for item in items:
        if "=" not in item:
            raise BelbenchError(
                f"--{name} takes pairs such as {PAIRS[name]}, and '{item}' is none."
            )
    return dict(item.rsplit("=", 1) for item in items)
