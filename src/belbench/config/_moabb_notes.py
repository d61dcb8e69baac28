"""What no check of the data can tell about MOABB 1.7.2's datasets. Keys are patterns of names."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Known:
    status: str = ""  # for `belbench datasets`
    people: str = ""  # datasets that share people have the same
    refusal: str = ""


_KNOWN = {
    "BNCI2015_003": Known("run", "bnci2015_003"),
    "PhysionetMI": Known("run", "eegmmidb"),
    "EPFLP300": Known(people="epfl"),
    "Dreyer2023[ABC]?": Known(people="Dreyer2023"),
    "Shin2017[AB]": Known("read; needs accept_licence", "Shin2017"),
    "ErpCore2021_(ERN|LRP)": Known("read; needs an interval", "ErpCore2021"),
    "ErpCore2021_.*": Known(people="ErpCore2021"),
    "BNCI2020_002": Known("read; needs an interval"),
    "Lee2024_.*|Kaneshiro2015|Stieger2021|Chailloux2020": Known("read; cannot work offline"),
    "BI2013a|BNCI2003_004|AguileraRodriguez2025": Known("read; check its unit"),
    "Tavakolan2017": Known("read; needs BCI2kReader"),
    "Zhang2017": Known("read; needs BCI2kReader and unrar"),
    "Rozado2015": Known("read; needs unrar"),
    "Wu2020": Known("read; needs curryreader"),
    "BNCI2022_001": Known(
        "cannot work", refusal="MOABB gives it one kind of event, so there are no classes."
    ),
}


def known_of(name: str) -> Known:
    return next((known for form, known in _KNOWN.items() if re.fullmatch(form, name)), Known())
