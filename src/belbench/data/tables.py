"""Tables of results, and their CSV files, which spreadsheets never run as formulas."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from belbench.data.files import write_text

# A signed number is no formula. The apostrophe is listed so that escaping can be undone.
FORMULA = r"^(?=[=@\t\r']|[+-](?![\d.]+$))"
TEXT_COLUMNS = (
    *("experiment", "subject", "group", "protocol", "pipeline", "classifier"),
    *("rival_pipeline", "rival", "method", "unit"),
)


def _replace_in_text(table: pd.DataFrame, pattern: str, replacement: str) -> pd.DataFrame:
    """Columns repeat a few names thousands of times, so only the distinct values are searched."""
    table = table.copy(deep=False)
    for number, kind in enumerate(table.dtypes):
        if kind.kind == "O":
            column = table.iloc[:, number]
            found = (v for v in column.unique() if isinstance(v, str) and re.match(pattern, v))
            if changes := {value: re.sub(pattern, replacement, value) for value in found}:
                table.isetitem(number, column.replace(changes))
    return table


def to_csv(table: pd.DataFrame, float_format: str | None = None) -> str:
    """Return a table as CSV text, with an apostrophe before any text that looks like a formula."""
    header = pd.Series(table.columns, dtype=str).str.replace(FORMULA, "'", regex=True).tolist()
    escaped = _replace_in_text(table, FORMULA, "'")
    return escaped.to_csv(
        index=False, header=header, lineterminator="\n", float_format=float_format
    )


def write_csv(table: pd.DataFrame, path: Path) -> None:
    write_text(path, to_csv(table))


def read_csv(path: Path | str) -> pd.DataFrame:
    """Read what `write_csv` wrote. Subjects such as `01` and `NA` stay as they are."""
    types = dict.fromkeys(TEXT_COLUMNS, str)
    table = pd.read_csv(path, dtype=types, keep_default_na=False, na_values=[""])
    return _replace_in_text(table, "^'", "")


def rows_where(table: pd.DataFrame, **wanted: object) -> pd.DataFrame:
    """Return the rows that have the wanted value in each named column."""
    return table[np.all([table[key].to_numpy() == value for key, value in wanted.items()], axis=0)]
