"""Gathering a table's columns batch by batch, so that its numbers are in memory only once."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from belbench.sources import limits


def gather(
    path: Path, first: pd.DataFrame, others: Iterator[pd.DataFrame], decimal: str
) -> pd.DataFrame:
    """Join batches of rows, which may differ in width."""
    if (second := next(others, None)) is None:
        return first
    columns, lines, count = list[_Column](), bytearray(), 0
    for batch in chain([first, second], others):
        columns += [_Column(decimal, count) for _ in range(batch.shape[1] - len(columns))]
        count += len(batch)
        limits.check_shape(path, len(columns) - 1, count)
        for position, column in enumerate(columns):
            column.add(batch[position] if position in batch else pd.Series(np.nan, batch.index))
        lines += batch.index.to_numpy(np.int64).tobytes()
    cells = pd.DataFrame({i: column.whole() for i, column in enumerate(columns)}, copy=False)
    cells.index = pd.Index(np.frombuffer(lines, np.int64), copy=False)
    return cells


class _Column:
    """Numbers for as long as every batch holds only numbers, and text from then on."""

    def __init__(self, decimal: str, missing: int) -> None:
        self.decimal = decimal
        self.numbers = bytearray(np.full(missing, np.nan).data)  # grows in place
        self.texts: list[pd.Series] = []

    def add(self, cells: pd.Series) -> None:
        if not self.texts and cells.dtype.kind in "iuf":
            self.numbers += cells.to_numpy(dtype=float).tobytes()
            return
        if not self.texts:
            self.texts = [self._as_text(pd.Series(np.frombuffer(self.numbers)))]
            self.numbers = bytearray()
        self.texts.append(self._as_text(cells))

    def whole(self) -> pd.Series:
        if self.texts:
            return pd.concat(self.texts, ignore_index=True)
        return pd.Series(np.frombuffer(self.numbers), copy=False)

    def _as_text(self, cells: pd.Series) -> pd.Series:
        text = cells.astype("str")
        return text.str.replace(".", self.decimal) if cells.dtype.kind == "f" else text
