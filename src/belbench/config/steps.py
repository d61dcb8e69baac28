"""Each step's settings. `belbench.steps.<name>` does the work and takes them as arguments."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, PositiveFloat, PositiveInt, model_validator

from belbench.config.section import Names, Section, _as_list

# The forms that data takes on its way along a pipeline.
RECORDING, SPECTRA, WINDOWS, EPOCHS, FEATURES = (
    "a recording",
    "spectra",
    "windows",
    "epochs",
    "features",
)


class Step(Section):
    takes: ClassVar[tuple[str, ...]] = (RECORDING,)
    gives: ClassVar[str | None] = None  # None: the form that it took
    fitted: ClassVar[bool] = False  # learns from data, so runs once per fold
    title: ClassVar[str]  # for the report's diagram, filled from the settings
    sentence: ClassVar[str]  # for the report's methods, filled from the settings

    def describe(self) -> str:
        return self.sentence.format(**dict(self))

    def _short(self) -> str:
        return getattr(self, "title", type(self).__name__).format(**dict(self))


class FittedStep(Step):
    takes: ClassVar[tuple[str, ...]] = (EPOCHS, FEATURES)
    fitted: ClassVar = True


class Span(Step):
    start: float = 0.0
    stop: float | None = None
    overlap: Literal["drop", "keep"] = "drop"

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.stop is not None and self.stop <= self.start:
            raise ValueError(f"stop ({self.stop:g} s) must be after start ({self.start:g} s).")
        return self


class Reference(Step):
    title: ClassVar = "Re-reference"
    channels: Names | None = None

    def describe(self) -> str:
        if not self.channels:
            return "The recording's own reference is kept."
        return f"The mean of {' and '.join(self.channels)} is subtracted as the reference."


class Detrend(Step):
    title: ClassVar = "Remove drift"
    sentence: ClassVar = "A running mean of {seconds:g} s is subtracted."
    seconds: PositiveFloat = 0.2


class Smooth(Step):
    title: ClassVar = "Smooth"
    sentence: ClassVar = "The signal is smoothed by a running mean of {seconds:g} s."
    seconds: PositiveFloat = 0.02


class Notch(Step):
    title: ClassVar = "Notch"
    frequencies: Annotated[list[PositiveFloat], BeforeValidator(_as_list)] = Field(
        [50], min_length=1
    )
    width: PositiveFloat = 2

    def describe(self) -> str:
        listed = ", ".join(f"{hertz:g}" for hertz in self.frequencies)
        return f"A notch {self.width:g} Hz wide removes {listed} Hz, forward and backward."


class Filter(Step):
    low: PositiveFloat | None = None
    high: PositiveFloat | None = None
    order: int = Field(3, ge=1, le=12)

    @model_validator(mode="after")
    def _check_band(self) -> Self:
        if self.low is None and self.high is None:
            raise ValueError("give low, high or both.")
        if self.low and self.high and self.low >= self.high:
            raise ValueError(f"low ({self.low:g} Hz) must be below high ({self.high:g} Hz).")
        return self

    def describe(self) -> str:
        edges = {"above": self.low, "below": self.high}
        band = " and ".join(f"{side} {edge:g} Hz" for side, edge in edges.items() if edge)
        return (
            f"A Butterworth filter (design order {self.order}) passes frequencies {band}, "
            "forward and backward over each run."
        )

    def _short(self) -> str:
        if self.low and self.high:
            return f"Band-pass {self.low:g}-{self.high:g} Hz"
        return f"High-pass {self.low:g} Hz" if self.low else f"Low-pass {self.high:g} Hz"


class Downsample(Step):
    title: ClassVar = "{rate:g} Hz"
    sentence: ClassVar = "The signal is brought to {rate:g} Hz."
    rate: PositiveFloat = 32


class Spectrogram(Step):
    title: ClassVar = "FFT"
    gives: ClassVar = SPECTRA
    sentence: ClassVar = "The FFT's {part} is taken in consecutive windows of {seconds:g} s."
    seconds: PositiveFloat = 0.256
    part: Literal["magnitude", "real"] = "magnitude"
    highest: PositiveFloat = 50


class Trace(Step):
    title: ClassVar = "{frequency:g} Hz amplitude"
    takes: ClassVar = (SPECTRA,)
    gives: ClassVar = RECORDING
    sentence: ClassVar = "The amplitude at {frequency:g} Hz is followed over time."
    frequency: PositiveFloat = 12


class Epoch(Span):
    title: ClassVar = "Epochs"
    gives: ClassVar = EPOCHS
    interpolate: bool = False
    tile: bool = False

    def describe(self) -> str:
        stop = "the end of the shortest event" if self.stop is None else f"{self.stop:g} s"
        more = " More follow it, for as long as the event lasts." * self.tile
        return f"An epoch is cut around each event, from {self.start:g} s to {stop}.{more}"


class Segment(Span):
    title: ClassVar = "Segments, {start:g} to {stop:g} s"
    gives: ClassVar = EPOCHS
    stop: float = 4.0
    points: int = Field(20, ge=2)
    normalise: bool = True
    rest_at_end: bool = False

    def describe(self) -> str:
        return (
            f"A segment from {self.start:g} to {self.stop:g} s around each event is resampled to "
            f"{self.points} points{' and divided by its maximum' * self.normalise}."
        ) + " A rest segment is the end of its rest." * (self.rest_at_end and self.start < 0)


class Window(Step):
    title: ClassVar = "Windows of {samples} samples"
    gives: ClassVar = WINDOWS
    sentence: ClassVar = (
        "Windows of {samples} samples move in steps of {step}, never across a change of label."
    )
    samples: int = Field(100, ge=4)
    step: PositiveInt = 1


class Reject(Step):
    title: ClassVar = "Reject over {microvolts:g} µV"
    takes: ClassVar = (EPOCHS, WINDOWS)
    sentence: ClassVar = (
        "Trials that span over {microvolts:g} µV on any channel are tested but not trained on."
    )
    microvolts: PositiveFloat = 150


class Align(Step):
    title: ClassVar = "Align people"
    takes: ClassVar = (EPOCHS,)
    sentence: ClassVar = (
        "Each person's channels are whitened by the covariance of all their epochs, which uses the "
        "test part's signal but none of its labels."
    )


class BandPower(Step):
    title: ClassVar = "Band powers"
    takes: ClassVar = (WINDOWS,)
    gives: ClassVar = FEATURES
    edges: list[PositiveFloat] = Field([4, 8, 13, 25], min_length=1)
    log: bool = True

    def describe(self) -> str:
        return (
            f"Each channel gives its mean and its {'log ' * self.log}mean power in the bands "
            f"divided at {', '.join(f'{edge:g}' for edge in self.edges)} Hz."
        )


class Wavelet(Step):
    title: ClassVar = "Wavelet features"
    takes: ClassVar = (EPOCHS,)
    gives: ClassVar = FEATURES
    sentence: ClassVar = (
        "Each channel gives the power, variance and mean of its level-{level} {wavelet} wavelet "
        "packets {packets} (0 is the lowest band)."
    )
    wavelet: str = "db4"
    level: int = Field(4, ge=1, le=10)
    packets: list[int] = Field([0], min_length=1)

    @model_validator(mode="after")
    def _check_packets(self) -> Self:
        if not all(0 <= packet < 2**self.level for packet in self.packets):
            raise ValueError(f"level {self.level} has packets 0 to {2**self.level - 1}.")
        return self


class ChannelMeans(Step):
    title: ClassVar = "Channel means"
    takes: ClassVar = (EPOCHS,)
    gives: ClassVar = FEATURES
    sentence: ClassVar = "The features are the means of the first {count} channels."
    count: PositiveInt = 2


class Control(Step):
    title: ClassVar = "Control"
    gives: ClassVar = FEATURES
    kind: Literal["eyes", "muscle", "time"]

    def describe(self) -> str:
        return {
            "eyes": "The EOG, or else the electrodes beside the eyes, at 0.3-4 Hz.",
            "muscle": "Each channel's power above 40 Hz, clear of the mains.",
            "time": (
                "Each channel's mean and power in up to 2 s before the event or, where another "
                "trial fills that time, the trial's place in the recording."
            ),
        }[self.kind]


class Entropy(FittedStep):
    title: ClassVar = "Entropy"
    takes: ClassVar = (EPOCHS,)
    gives: ClassVar = FEATURES
    sentence: ClassVar = (
        "Each channel gives the Shannon entropy of its amplitudes, in {bins} bins that span the "
        "training part."
    )
    bins: int = Field(32, ge=2, le=4096)


class Windsorize(FittedStep):
    title: ClassVar = "Clip"
    sentence: ClassVar = (
        "Each channel is clipped at the training part's percentiles {low:g} and {high:g}."
    )
    low: float = Field(10, ge=0, lt=50)
    high: float = Field(90, gt=50, le=100)


class Scale(FittedStep):
    title: ClassVar = "Scale"
    sentence: ClassVar = "Each channel is scaled so that the training part spans -1 to 1."


class Whiten(FittedStep):
    title: ClassVar = "Whiten"
    takes: ClassVar = (EPOCHS,)
    gives: ClassVar = FEATURES
    sentence: ClassVar = (
        "Epochs are whitened in space and time by the training part's noise covariance."
    )


class Normalise(FittedStep):
    title: ClassVar = "Standardise"
    sentence: ClassVar = "Features are standardised by the training part's mean and deviation."


class SelectFeatures(FittedStep):
    title: ClassVar = "GA picks features"
    takes: ClassVar = (FEATURES,)
    sentence: ClassVar = (
        "A genetic algorithm ({population} masks, {generations} generations) selects features by "
        "{folds}-fold accuracy inside the training part."
    )
    population: int = Field(30, ge=4)
    generations: PositiveInt = 20
    folds: int = Field(5, ge=2)
    estimator: str | None = None
    parameters: dict[str, Any] = {}


class SelectChannels(SelectFeatures):
    title: ClassVar = "GA picks channels"
    sentence: ClassVar = SelectFeatures.sentence.replace("selects features", "selects channels")


# Steps run in this order, whatever their order in the config: merging configs cannot reorder them.
STEPS: dict[str, type[Step]] = {
    "reference": Reference,
    "detrend": Detrend,
    "smooth": Smooth,
    "notch": Notch,
    "filter": Filter,
    "downsample": Downsample,
    "spectrogram": Spectrogram,
    "trace": Trace,
    "epoch": Epoch,
    "segment": Segment,
    "window": Window,
    "reject": Reject,
    "align": Align,
    "band_power": BandPower,
    "wavelet": Wavelet,
    "channel_means": ChannelMeans,
    "control": Control,
    "entropy": Entropy,
    "windsorize": Windsorize,
    "scale": Scale,
    "whiten": Whiten,
    "normalise": Normalise,
    "select_features": SelectFeatures,
    "select_channels": SelectChannels,
}
