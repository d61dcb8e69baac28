"""The papers' tables and claims, as data."""

from typing import Any, Self

from pydantic import Field, model_validator

from belbench.config.section import Names, Section

_PLACES = {"statement", "experiments", "pipeline", "protocol", "leak_free_protocol"}


class Claim(Section):
    """Only `classifier` is needed. The experiments that run it supply the rest."""

    statement: str = ""
    experiments: Names = []
    pipeline: str = ""
    classifier: str
    protocol: str = ""
    leak_free_protocol: str = ""
    metric: str = "accuracy"
    group: str | None = None
    cell: list[str] | None = Field(None, min_length=3, max_length=3)
    rivals: dict[str, list[str]] = {}
    by_margin: bool = False
    rival_metric: str | None = None
    other_group: str | None = None
    main: bool = False
    beats: Names = []
    by: float | None = Field(None, gt=0, lt=100)  # points
    reaches: float | None = Field(None, gt=1, le=100)  # percent
    rival_pipelines: dict[str, str] = {}  # where that is not the claim's own

    @model_validator(mode="before")
    @classmethod
    def _choose_a_metric(cls, values: Any) -> Any:
        """Plain accuracy would reward always answering the larger class."""
        is_short = isinstance(values, dict) and values.keys() & {"beats", "reaches"}
        return {"metric": "balanced_accuracy"} | values if is_short else values

    @model_validator(mode="after")
    def _claim_one_thing(self) -> Self:
        if self.by and not self.beats:
            raise ValueError("`by` is the size of a lead, so say whom it `beats`.")
        if self.reaches and self.beats:
            raise ValueError("`reaches` and `beats` are two claims. List each by itself.")
        if self.classifier in self.beats:
            raise ValueError(f"{self.classifier} cannot beat itself.")
        is_long = self.cell or self.rivals.keys() - self.beats
        if is_long and (self._is_short() or not self.model_fields_set >= _PLACES):
            raise ValueError(
                "a claim with `cell` or `rivals` needs statement, experiments, pipeline, protocol "
                "and leak_free_protocol. Or write `beats` and `by`, or `reaches`."
            )
        return self

    def _is_short(self) -> bool:
        is_bare = not (
            self.pipeline and self.protocol and self.leak_free_protocol and self.statement
        )
        return bool(self.beats or self.reaches or (is_bare and not (self.cell or self.rivals)))

    def _pipeline_of(self, classifier: str) -> str:
        return self.rival_pipelines.get(classifier, self.pipeline)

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
    cite: str = ""
    reference: str = ""
    question: str = ""
    tables: dict[str, dict[str, dict[str, float]]] = {}
    claims: list[Claim] = []

    def value(self, cell: list[str]) -> float:
        """Return the (table, row, column) cell as a fraction."""
        table, row, column = cell
        return self.tables[table][row][column] / 100
