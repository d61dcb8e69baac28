"""Cells that hold several event codes, such as `769:781`."""

import re

import pandas as pd

SEPARATOR = r"\s*[:;|]\s*|,\s+"
CODE = r"(?:0|[1-9]\d*)"  # 12:05 is a time
SEVERAL = re.compile(rf"{CODE}(?:(?:{SEPARATOR}){CODE})+")


def one_code_each(events: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Make an event of each code in a cell."""
    several = list(filter(SEVERAL.fullmatch, events["marker"].unique()))
    if not several:
        return events
    notes.append(f"Cells with several codes, such as {several[0]}, give an event for each.")
    codes = [re.split(SEPARATOR, cell) if cell in several else [cell] for cell in events["marker"]]
    return events.assign(marker=codes).explode("marker", ignore_index=True)
