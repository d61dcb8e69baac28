"""Datasets made of the user's own recordings, and the options for reading them."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from belbench.config.datasets import Dataset
from belbench.config.section import Names, Section
from belbench.data.units import parse_unit


def _standard_unit(value: Any) -> Any:
    return parse_unit(str(value)) or value


def _as_number(value: Any) -> Any:
    if re.fullmatch(r"0x[0-9a-fA-F]+", str(value)):
        return int(value, 16)
    return int(value) if str(value).isdecimal() else value


Unit = Annotated[Literal["V", "mV", "µV", "nV"], BeforeValidator(_standard_unit)]
_Mask = Annotated[PositiveInt, BeforeValidator(_as_number), Field(lt=2**53)]


class ReadOptions(Section):
    """What a file does not say about itself. See docs/recordings.md."""

    rate: PositiveFloat | None = Field(default=None, description="sampling rate in Hz")
    unit: Unit | None = Field(default=None, description="V, mV, uV or nV")
    channels: Names = Field(
        default_factory=list, description="the EEG channels, or the names that the file lacks"
    )
    rename: dict[str, str] = Field(default_factory=dict, description="electrode names for channels")
    signal: str | None = Field(
        default=None, description="the variable, XDF stream or Excel sheet with the EEG"
    )
    markers: str | None = Field(default=None, description="the column or channel with markers")
    labels: str | None = Field(
        default=None, description="the column or variable that labels each sample, event or file"
    )
    onsets: str | None = Field(
        default=None, description="the variable with the events' sample numbers, counted from 1"
    )
    codes: str | dict[str, NonNegativeInt] | None = Field(
        default=None, description="the column with stimulus codes, or each marker's code"
    )
    events: str | None = Field(default=None, description="a separate file of events or labels")
    encoding: str | None = Field(default=None, description="of a text file")
    decimal: Literal[".", ","] | None = Field(default=None, description="'.' or ','")
    ignore_bad_marks: bool = Field(
        default=False, description="also use the spans and channels that are marked as bad"
    )
    trials: str | None = Field(default=None, description="the column that numbers cut trials")
    tmin: float | None = Field(
        default=None, description="seconds from the event to a cut trial's first sample"
    )
    dimensions: list[str] = Field(
        default_factory=list, description="an array's axes in order: trials, channels, samples"
    )
    bits: Annotated[Literal[16, 32], BeforeValidator(_as_number)] | None = Field(
        default=None, description="16 or 32, for a Neuroscan .cnt file"
    )
    cues: Names = Field(
        default_factory=list, description="the markers that a list of labels goes with, in order"
    )
    trigger_mask: _Mask | None = Field(
        default=None, description="the bits of a trigger that hold the markers, such as 255"
    )
    overrule_rate: bool = Field(default=False, description="use `rate` whatever the file states")

    @model_validator(mode="after")
    def _need_each_dimension_once(self) -> Self:
        whole = (["channels", "samples"], ["samples", "trials"], ["channels", "samples", "trials"])
        if self.dimensions and sorted(self.dimensions) not in whole:
            raise ValueError(
                "'dimensions' lists samples with channels, trials or both, in stored order."
            )
        return self

    @model_validator(mode="after")
    def _check_pairs(self) -> Self:
        if self.onsets and self.events:
            raise ValueError("'onsets' and 'events' both say where events are. Keep one.")
        if self.overrule_rate and not self.rate:
            raise ValueError("'overrule_rate' needs the true 'rate'.")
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
