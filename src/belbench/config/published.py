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
    rival_metric: str | None = None
    other_group: str | None = None
    main: bool = False

    def _is_unequal(self) -> bool:
        """Are the rivals read by another metric than the classifier?"""
        return self.rival_metric not in (None, self.metric)

    def _compared(self) -> str:
        """The `metric` of a ranking's rows in comparisons.csv."""
        against = f" against {self.rival_metric}" * bool(self.rival_metric)
        return (
            self.metric
            + against
            + f", {self.group} minus {self.other_group}" * bool(self.other_group)
        )


class Paper(Section):
    cite: str
    reference: str
    question: str = ""
    tables: dict[str, dict[str, dict[str, float]]] = {}
    claims: list[Claim] = []

    def value(self, cell: list[str]) -> float:
        """Return the (table, row, column) cell as a fraction."""
        table, row, column = cell
        return self.tables[table][row][column] / 100
