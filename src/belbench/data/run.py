"""What every reader returns: one uninterrupted stretch of EEG with its events."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

NO_CODE = -1
UNLABELLED = "unlabelled"  # the marker of a trial or cue whose class is not known


def make_events(
    onset: ArrayLike = (),
    marker: ArrayLike = (),
    duration: ArrayLike = 0.0,
    code: ArrayLike = NO_CODE,
) -> pd.DataFrame:
    """Build an event table in time order.

    `onset` and `duration` are in seconds from the run's first sample, `marker` is the event's text,
    and `code` says which stimulus flashed. Scalars apply to every event.
    """
    onsets = np.asarray(onset, dtype=float)
    table = pd.DataFrame(
        {
            "onset": onsets,
            "duration": np.broadcast_to(np.asarray(duration, dtype=float), onsets.shape),
            "marker": np.broadcast_to(np.asarray(marker, dtype=str), onsets.shape),
            "code": np.broadcast_to(np.asarray(code, dtype=np.int64), onsets.shape),
        }
    )
    return table.sort_values("onset", kind="stable", ignore_index=True)


@dataclass
class Run:
    """A run, or a single trial of a dataset that is published as separate trials."""

    signal: NDArray[np.float32]  # channels x samples, microvolts, NaN where samples are missing
    channels: list[str]
    rate: float  # Hz
    events: pd.DataFrame = field(default_factory=make_events)
    session: str = "1"
    name: str = "1"
    source_unit: str = "µV"  # the unit that the file was stored in
    notes: list[str] = field(default_factory=list)  # sentences shown in the report
    simulated: bool = False
    partial: bool = False  # the file lacks part of what the dataset's authors recorded
    # Seconds, as (start, stop), that the file marks as bad. Trials that touch one are dropped.
    bad_spans: list[tuple[float, float]] = field(default_factory=list)
    bad_channels: list[str] = field(default_factory=list)  # marked as bad, and so not in `signal`
    is_trial: bool = False  # cut out by the file's author; trials of one file share its `name`
    file: int = 0  # which of a subject's files it is from, where one may hold several runs
    # The events with no idle level, button, line or speller read into them. They are used where a
    # config names more of their markers than of `events`, as one may that an earlier release read.
    plainer_events: list[pd.DataFrame] = field(default_factory=list)
    # Reading options that would give other events, for `belbench init` to try.
    suggested: list[dict[str, Any]] = field(default_factory=list)
