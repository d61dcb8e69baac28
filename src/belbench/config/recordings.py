"""Datasets made of the user's own recordings, and the options for reading them."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, NonNegativeInt, PositiveFloat, model_validator

from belbench.config.datasets import Dataset
from belbench.config.section import Names, Section
from belbench.data.units import parse_unit


def _standard_unit(value: Any) -> Any:
    return parse_unit(str(value)) or value


Unit = Annotated[Literal["V", "mV", "µV", "nV"], BeforeValidator(_standard_unit)]


class ReadOptions(Section):
    """What a file does not say about itself. See docs/recordings.md."""

    rate: PositiveFloat | None = None
    unit: Unit | None = None
    channels: Names = Field(default_factory=list)
    rename: dict[str, str] = Field(default_factory=dict)
    signal: str | None = None
    markers: str | None = None
    labels: str | None = None
    onsets: str | None = None
    codes: str | dict[str, NonNegativeInt] | None = None
    events: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None

    @model_validator(mode="after")
    def _refuse_rival_event_sources(self) -> Self:
        rivals = [("labels", "markers"), ("labels", "events"), ("labels", "onsets")]
        for first, second in [*rivals, ("onsets", "events")]:
            if getattr(self, first) and getattr(self, second):
                raise ValueError(f"'{first}' and '{second}' both say where events are. Keep one.")
        return self


class OwnDataset(Dataset, ReadOptions):
    path: str | None = None
    bids: str | None = None
    task: str | None = None

    @model_validator(mode="after")
    def _need_one_location(self) -> Self:
        if bool(self.path) == bool(self.bids):
            raise ValueError("give either 'path' (a file pattern) or 'bids' (a BIDS folder).")
        if self.task and not self.bids:
            raise ValueError("'task' goes with 'bids'. With 'path', put the task in the pattern.")
        return self
