"""Lists in a sentence, for the terminal and the report."""

from collections.abc import Iterable


def listed(names: Iterable[str], last: str = "and", most: int = 8) -> str:
    """`a, b and c`, each name once."""
    *others, final = dict.fromkeys(names)
    if len(others) >= most:
        return f"{', '.join(others[:most])} and {len(others) + 1 - most} more"
    return f"{', '.join(others)} {last} {final}" if others else final


def subjects_named(names: Iterable[str], most: int = 8) -> str:
    unique = list(dict.fromkeys(names))
    return f"subject{'s' * (len(unique) > 1)} {listed(unique, most=most)}"
