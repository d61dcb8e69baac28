"""Errors that users can act on."""

from collections.abc import Iterable
from difflib import get_close_matches


class BelbenchError(ValueError):
    """Bad input. The message names the cause and the remedy, and is shown without a traceback."""


def suggest(name: str, valid: Iterable[str]) -> str:
    """Return a sentence with the valid name nearest to a misspelt one, or else all of them."""
    choices = list(valid)
    nearest = get_close_matches(name, choices, n=1)
    if nearest:
        return f"Did you mean '{nearest[0]}'?"
    return f"Choose from: {', '.join(choices)}."
