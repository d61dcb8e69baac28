"""Which channels of a binary file are EEG. Most formats call every channel that."""

import re
from collections.abc import Iterable

from belbench.data.channels import TEN_TWENTY, standard_name
from belbench.sources.formats.names import ELECTRODE, may_be_eeg

# Numbered caps (`12`, `3LB`), mastoids, ear lobes and the reference.
OTHER_SITE = re.compile(
    r"\d{1,3}[a-z]{0,2}|[lr]pa|[lr]m|.*mast.*|[lr]?ear(lobe)?|ref(erence)?", flags=re.I
)


def _is_site(name: str) -> bool:
    words = [standard_name(name), *re.split(r"[\W_]+", name)]
    has_site = any(ELECTRODE.fullmatch(word) for word in words)
    return has_site or any(OTHER_SITE.fullmatch(word) for word in words[:2])


def eeg_channels(names: Iterable[str]) -> list[str]:
    """Where the channels are named after electrodes, one that is not is something else."""
    possible = list(filter(may_be_eeg, names))
    sites = list(filter(_is_site, possible))
    standard = sum(TEN_TWENTY.fullmatch(standard_name(name).upper()) is not None for name in sites)
    return sites if standard >= 3 or len(sites) >= len(possible) / 2 else possible
