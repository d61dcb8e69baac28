"""What a channel or column holds, judged by its name."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from numbers import Real

from belbench.data.channels import TEN_TWENTY, standard_name
from belbench.data.units import split_unit

# Each list is in order of preference, spelt as `key` spells names.
TIME_NAMES = (
    *("timestamp", "timestamps", "time", "times", "t", "seconds", "unixts", "datetime"),
    "lsltimestamp",
)
MARKER_NAMES = (
    *("marker", "markers", "marker0", "markerchannel", "markervalue", "markervalueint"),
    *("trigger", "triggers", "trig", "stim", "stimulus", "sti101", "sti014", "status"),
    *("event", "events", "eventid", "eventcode", "markertype", "eegmarkerhardware"),
)
LABEL_NAMES = ("label", "labels", "class", "condition", "target", "y")
EVENT_NAMES = ("trialtype", *MARKER_NAMES, *LABEL_NAMES, "value", "description", "type", "name")
NAMES_SHOWN = 10
EVENTFUL = re.compile(
    r"marker|trig|trg|ttl|stim|event|flash|digital|button|photo|diode|^d(in|c) ?\d",
    re.I,
)

NOT_EEG = re.compile(
    r"eog|ecg|ekg|emg|aux|acc(el|[^a-z]|[xyz]|$)|gyro|marker|trig|stim|status|event|time|count"
    r"|index|sample|interpolated|battery|rawcq|quality|impedance|temp(erature)?\b|annotation"
    r"|(?<![a-z])(cq|eq|mot|pm|pow|hsi|gsr\d*|eda|ppg\d*|resp|erg[o\d]|sync|spo2|plet|pulse"
    r"|analog|digital|other|not used|exg\d|photic|sti|misc|sao2|(et)?co2|dc\d+|trials?|epochs?"
    r"|(pos|vel|mag|rot|quat|force|eye)[ _]?[xyz]\d*)(?![a-z])"
    r"|cursor|mouse|joystick|gaze|pupil|feedback|button|photo|diode|^(trg|ttl|din ?\d)",
    flags=re.IGNORECASE,
)
ELECTRODE = re.compile(
    r"[a-z]{1,3}(z|\d{1,3}h?)(-\w+)?|(eeg|exg|ch(an(nel)?)?|electrode)(?![a-z]).*",
    flags=re.IGNORECASE,
)

# Numbered caps (`12`, `3LB`), mastoids, ear lobes and the reference.
OTHER_SITE = re.compile(
    r"\d{1,3}[a-z]{0,2}|[lr]pa|[lr]m|.*mast.*|[lr]?ear(lobe)?|ref(erence)?", flags=re.I
)


def key(name: str) -> str:
    """Return a name without its case, spacing, punctuation and unit."""
    return _key(name)


@lru_cache(maxsize=2**14)
def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "", split_unit(name.strip())[0]).casefold()


def matching(names: Sequence[str], known: Iterable[str]) -> list[str]:
    """Return the names that are a spelling of a known one, the best first."""
    keys = [key(name) for name in names]
    return [names[keys.index(wanted)] for wanted in known if wanted in keys]


def marker_text(value: object) -> str:
    """Spell a marker one way however it was stored: 2, 2.0 and "2.0" are all "2"."""
    if value is None or (isinstance(value, Real) and math.isnan(value)):
        return ""
    text = unicodedata.normalize("NFC", str(value)).strip()
    return re.sub(r"^-(?=0$)", "", re.sub(r"^(-?\d+)\.0*$", r"\1", text))


def may_hold_events(name: str) -> bool:
    return EVENTFUL.search(name) is not None


def may_be_eeg(name: str) -> bool:
    return not NOT_EEG.search(name) and key(name) not in TIME_NAMES + LABEL_NAMES


def eeg_columns(names: Iterable[str]) -> list[str]:
    """Choose among untyped columns: those named like electrodes, or else all that may be EEG."""
    possible = [name for name in names if may_be_eeg(name)]
    return [name for name in possible if ELECTRODE.fullmatch(standard_name(name))] or possible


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


def unique(names: Iterable[str]) -> list[str]:
    """Number the repeats of a name: `Cz`, `Cz-2`."""
    result: dict[str, None] = {}
    for name in names:
        candidate, count = name, 1
        while candidate in result:
            count += 1
            candidate = f"{name}-{count}"
        result[candidate] = None
    return list(result)


def standard_names(names: Sequence[str]) -> list[str]:
    """Return standard spellings, except where two channels would share one (T3 and T7)."""
    standard = [standard_name(name) for name in names]
    counts = Counter(standard)
    return unique(
        new if counts[new] == 1 else old for old, new in zip(names, standard, strict=True)
    )


def shortlist(names: Sequence[str]) -> str:
    more = len(names) - NAMES_SHOWN
    return ", ".join(names[:NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")
