"""A parsed text table, whose columns can be asked for as numbers or as mixed values."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from belbench.errors import BelbenchError
from belbench.sources._formats.tables.layout import MISSING, Layout, is_number

NO_NUMBER = ("-", "--", "?", ".", "none", *(word.lower() for word in MISSING))


@dataclass
class Table:
    path: Path
    cells: pd.DataFrame  # indexed by line number
    layout: Layout
    decimal: str
    notes: list[str]

    @property
    def names(self) -> list[str]:
        return list(self.cells.columns)

    def values(self, name: str) -> pd.Series:
        """Return a column in which each cell that spells a number is that number."""
        column = self.cells[name]
        if pd.api.types.is_numeric_dtype(column):
            return column
        text = column.astype("str").str.strip()
        numbers = self._parse(text)
        return text.astype(object).mask(numbers.notna(), numbers)

    def numbers(self, name: str) -> NDArray[np.float64]:
        """Return a column of numbers, with NaN for empty cells. Any other text is an error."""
        column = self.cells[name]
        if pd.api.types.is_numeric_dtype(column):
            return column.to_numpy(dtype=float)
        text = column.astype("str").str.strip()
        numbers = self._parse(text)
        wrong = text[numbers.isna() & text.notna() & ~text.str.lower().isin(NO_NUMBER)]
        if len(wrong):
            remedy = "Correct the cell, or empty it."
            if is_number(wrong.iloc[0]):
                remedy = f"The decimal mark was taken to be '{self.decimal}'; correct the cell, "
                remedy += "or set `decimal` and save the numbers without thousands separators."
            raise BelbenchError(
                f"{self.path}, line {wrong.index[0]}: '{wrong.iloc[0]}' in column {name} is not a "
                f"number. {remedy}"
            )
        return numbers.to_numpy(dtype=float)

    def _parse(self, text: pd.Series) -> pd.Series:
        other = "." if self.decimal == "," else ","
        plain = text.str.replace("\u2212", "-").str.replace(
            "(?<=\\d)['\u2019 \xa0\u202f](?=\\d{3}(?!\\d))", "", regex=True
        )
        # The other mark groups thousands only where it cannot be a decimal mark.
        group = rf"[{other}]\d{{3}}"
        grouped = plain.str.fullmatch(rf"[-+]?\d{{1,3}}({group})+([{self.decimal}]\d+|{group})")
        plain = plain.mask(grouped, plain.str.replace(other, ""))
        plain = plain.mask(plain.str.contains(other, regex=False))
        return pd.to_numeric(plain.str.replace(",", "."), errors="coerce")
