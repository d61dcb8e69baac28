"""Electrode names, however a device spells them."""

import re
from collections.abc import Sequence

from belbench.errors import BelbenchError

OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
TEN_TWENTY = re.compile(r"(FP|AF|FT|FC|TP|CP|PO|[FCTPOIAMN])(Z|\d{1,2})")


def standard_name(name: str) -> str:
    """Return the 10-20 spelling (`EEG PZ-Ref` gives `Pz`); other names are only trimmed."""
    bare = re.sub(r"^EEG[\s._:-]+", "", name.strip(), flags=re.IGNORECASE)
    bare = re.sub(r"[\s_-]+(REF|LE|AVG)$", "", bare.rstrip(". "), flags=re.IGNORECASE).upper()
    if not TEN_TWENTY.fullmatch(bare):
        return name.strip()
    return OLD_NAMES.get(bare, bare).replace("Z", "z").replace("FP", "Fp")


def find_channels(present: Sequence[str], wanted: Sequence[str] | None, source: str) -> list[int]:
    """Return the position in `present` of each wanted channel; None asks for all of them."""
    if wanted is None:
        return list(range(len(present)))
    keys = [standard_name(name).casefold() for name in present]
    positions, missing = [], []
    for name in wanted:
        matches = [i for i, key in enumerate(keys) if key == standard_name(name).casefold()]
        if len(matches) > 1:
            matches = [i for i in matches if present[i] == name] or matches
        if len(matches) > 1:
            raise BelbenchError(
                f"{source}: channel {name} could be any of "
                f"{', '.join(present[i] for i in matches)}. Name it as the file spells it."
            )
        positions += matches
        missing += [] if matches else [name]
    if missing:
        raise BelbenchError(
            f"{source}: no channel {', '.join(missing)}. Present: {', '.join(present)}."
        )
    return positions
