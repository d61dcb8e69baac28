"""A class whose name is a number is a flicker of that many Hz."""

import re
from collections.abc import Sequence

SLOWEST = 4.5  # Hz; a lower number is far more likely a marker's code


def flickers_of(classes: Sequence[str]) -> dict[int, float]:
    """Return each flicker's frequency, by its position among the classes."""
    found = (re.fullmatch(r"(\d+\.?\d*)\s*(hz)?", str(n).strip(), re.IGNORECASE) for n in classes)
    return {k: float(name[1]) for k, name in enumerate(found) if name and float(name[1]) >= SLOWEST}
