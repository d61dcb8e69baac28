"""Pipelines, classifiers and protocols in the config."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    SerializeAsAny,
    StringConstraints,
    TypeAdapter,
    ValidationError,
    field_validator,
    model_validator,
)

from belbench.config.section import Name, Names, Section
from belbench.config.steps import EPOCHS, FEATURES, RECORDING, STEPS, Filter, Step
from belbench.errors import suggest

ImportPath = Annotated[str, StringConstraints(pattern=r"^\w+(\.\w+)+$")]


class Classifier(Section):
    estimator: ImportPath
    parameters: dict[str, Any] = {}
    grid: dict[str, Annotated[list[Any], Field(min_length=1)]] = {}
    grid_folds: int = Field(3, ge=2)
    grid_metric: Literal["accuracy", "balanced_accuracy", "roc_auc"] = "roc_auc"
    takes_epochs: bool = False
    online: bool = False
    shorter_windows: list[Annotated[int, Field(ge=1, le=99)]] = []  # percent of the epoch
    threads: PositiveInt = 1
    gpu: bool = False
    minutes: PositiveFloat | None = None
    baseline: bool = False
    label: str = ""
    colour: Annotated[str, StringConstraints(pattern=r"^#[0-9a-fA-F]{6}$")] | None = None
    designed_on: dict[str, str] = {}

    @model_validator(mode="after")
    def _need_epochs_to_shorten(self) -> Self:
        if self.shorter_windows and not self.takes_epochs:
            raise ValueError("`shorter_windows` needs `takes_epochs: true`.")
        return self

    def training(self) -> dict[str, Any]:
        """The settings that change results; the others only change how they are shown."""
        later = {"threads": 1, "gpu": False, "shorter_windows": []}
        unused = {key for key, default in later.items() if getattr(self, key) == default}
        shown = {"baseline", "label", "colour", "designed_on", "minutes"}
        return self.model_dump(exclude=shown | unused)


class Pipeline(Section):
    study: Literal["p300", "scp", "som", "erd", "general"]
    label: str = ""
    extends: Name | None = None
    channels: str | list[str] | None = None
    steps: dict[str, SerializeAsAny[Step]]
    classifiers: Names = Field(min_length=1)
    parameters: dict[str, dict[str, Any]] = {}
    compare_with: Names = []
    control_for: Name | None = None
    faulty_channels: Literal["equalise", "keep"] = "equalise"
    designed_on: dict[str, str] = {}

    @field_validator("steps", mode="before")
    @classmethod
    def _parse_steps(cls, steps: Any) -> dict[str, Step]:
        parsed = {}
        for name, values in TypeAdapter(dict[str, Any]).validate_python(steps).items():
            if name not in STEPS:
                raise ValueError(f"unknown step '{name}'. {suggest(name, STEPS)}")
            if values is False:
                continue
            try:
                parsed[name] = STEPS[name].model_validate({} if values in (None, True) else values)
            except ValidationError as error:
                first = error.errors()[0]
                place = ".".join(map(str, [name, *first["loc"]]))
                raise ValueError(f"{place}: {first['msg']}") from None
        return {name: parsed[name] for name in STEPS if name in parsed}

    @model_validator(mode="after")
    def _check_chain(self) -> Self:
        form = RECORDING
        if "control" in self.steps and len(self.steps) > 1:
            raise ValueError("a control is fixed, and takes no other step.")
        for name, step in self.steps.items():
            if form not in step.takes:
                raise ValueError(f"step {name} needs {' or '.join(step.takes)}, but gets {form}.")
            form = step.gives or form
        if form not in (EPOCHS, FEATURES):
            raise ValueError(f"the steps end in {form}; classifiers need epochs or features.")
        if "downsample" in self.steps:
            limit = dict(self.steps["downsample"])["rate"] / 2
            band = self.steps.get("filter")
            if not (isinstance(band, Filter) and band.high and band.high <= limit):
                raise ValueError(
                    f"downsample needs a filter whose high edge is at most {limit:g} Hz, the "
                    "Nyquist limit of the new rate."
                )
        return self

    def highest_frequency(self) -> float:
        """The highest frequency that a step names, which the sampling rate must be able to hold."""
        named = [
            dict(self.steps[step])[key]
            for step, key in [("filter", "low"), ("filter", "high"), ("trace", "frequency")]
            if step in self.steps
        ]
        named += dict(self.steps["notch"])["frequencies"] if "notch" in self.steps else []
        return max(filter(None, named), default=0)


class Protocol(Section):
    split: Literal["session", "run", "block", "random", "official", "interleaved", "subject"]
    label: str = ""
    folds: PositiveInt = 5
    test_share: float = Field(0.3, gt=0, lt=1)
    train_windows: int = Field(500, ge=2)
    test_windows: int = Field(300, ge=2)
    chunk_seconds: PositiveFloat = 3
    calibration: NonNegativeInt | None = None
    others: bool = False

    @model_validator(mode="after")
    def _need_something_to_train_on(self) -> Self:
        self.others |= self.split == "subject"
        if self.calibration == 0 and not self.others:
            raise ValueError("`calibration: 0` leaves nothing to train on. Add `others: true`.")
        return self
