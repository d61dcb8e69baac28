"""Markers that say something about the recording, and nothing about the task."""

import re

_SPLICE = re.compile(r"((BAD|EDGE)[ _])?boundary|New Segment/?.*", flags=re.IGNORECASE)
_BAD = re.compile(r"BAD(?![A-Z])|(?i:bad_|bad interval)")


def is_splice(marker: str) -> bool:
    return _SPLICE.fullmatch(marker) is not None


def is_bad_mark(marker: str) -> bool:
    return _BAD.match(marker) is not None


def describe_spans(spans: list[tuple[float, float]]) -> str:
    lengths = [stop - start for start, stop in spans if stop > start]
    parts = [f"{len(lengths)} bad span(s), {sum(lengths):.1f} s in all"] * bool(lengths)
    points = len(spans) - len(lengths)
    return " and ".join(parts + [f"{points} splice(s) or bad instant(s)"] * bool(points))
