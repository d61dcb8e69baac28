"""Units of voltage and time, as files spell them."""

import re
import unicodedata

MICROVOLTS_PER = {"V": 1e6, "mV": 1e3, "µV": 1.0, "nV": 1e-3}
UNIX_SECONDS = (1e9, 4e9)  # the years 2001 to 2096
SECONDS_PER = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}

# Besides the micro sign and the Greek mu: a micro sign mangled by a wrong code page.
MICRO = r"(u|â?[µμ]|micro)"
SPELLINGS = {
    "V": r"v(olts?)?",
    "mV": r"(m|milli)v(olts?)?",
    "µV": rf"{MICRO}v(olts?)?",
    "nV": r"(n|nano)v(olts?)?",
    "s": r"s(ec(ond)?s?)?",
    "ms": r"(m|milli)s(ec(ond)?s?)?",
    "µs": rf"{MICRO}s(ec(ond)?s?)?",
    "ns": r"(n|nano)s(ec(ond)?s?)?",
}
UNIT_SUFFIX = re.compile(r"(.+?)(?:\s*[(\[]([^()\[\]]+)[)\]]|[\s_/]+([^\s_/]+))")


def parse_unit(text: str) -> str | None:
    """Return the standard spelling of a unit of voltage or time, or None for anything else."""
    bare = text.strip().strip("()[]").lower()
    return next((unit for unit, forms in SPELLINGS.items() if re.fullmatch(forms, bare)), None)


def split_unit(heading: str) -> tuple[str, str | None]:
    """Separate a column's name from its unit: `Cz (mV)`, `Cz [uV]`, `time_ms`."""
    match = UNIT_SUFFIX.fullmatch(unicodedata.normalize("NFKC", heading))
    unit = parse_unit(match[2] or match[3]) if match else None
    return (match[1], unit) if match and unit else (heading, None)
