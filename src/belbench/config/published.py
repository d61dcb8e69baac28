"""The papers' tables and claims, as data."""

from pydantic import Field

from belbench.config.section import Names, Section


class Claim(Section):
    statement: str
    experiments: Names
    pipeline: str
    classifier: str
    protocol: str
    leak_free_protocol: str
    metric: str = "accuracy"
    group: str | None = None
    cell: list[str] | None = Field(None, min_length=3, max_length=3)
    rivals: dict[str, list[str]] = {}
    by_margin: bool = False


class Paper(Section):
    cite: str
    reference: str
    tables: dict[str, dict[str, dict[str, float]]] = {}
    claims: list[Claim] = []

    def value(self, cell: list[str]) -> float:
        """Return the (table, row, column) cell as a fraction."""
        table, row, column = cell
        return self.tables[table][row][column] / 100
