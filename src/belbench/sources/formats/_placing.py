"""Putting stamped events on their samples, and naming events that lie outside the recording."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from belbench.data.notes import warning
from belbench.data.run import Run
from belbench.sources.formats.names import shortlist
from belbench.sources.formats.source import Source

FEWEST_COPIES = 5
OTHER_CLOCK = 60.0  # seconds between the recording and the nearest event


def onsets_at(source: Source, stamps: NDArray[np.float64]) -> NDArray[np.float64]:
    """Convert readings of the recording's clock to seconds from its first sample."""
    clock = source.clock
    if clock.splices:
        source.notes.append(
            warning("Events are placed by a clock that was set back, so they may be misplaced.")
        )
    if clock.recorded is not None and (own := _copied_from(clock.recorded, stamps)) is not None:
        return clock.seconds(own)
    if clock.doubt * clock.rate > 0.8:
        source.notes.append(
            warning(
                f"The samples' timestamps are uneven by {1000 * clock.doubt:.2g} ms. Events are "
                "placed by the timestamps' trend, and may be off by about that much."
            )
        )
    return clock.seconds_at(stamps)


def _copied_from(recorded: NDArray, stamps: NDArray) -> NDArray[np.int64] | None:
    """Some recorders give an event the very stamp of its sample, jitter and all."""
    order = np.argsort(recorded, kind="stable")
    ordered = recorded[order]

    def matches(wanted: NDArray) -> tuple[NDArray, NDArray]:
        first, last = (np.searchsorted(ordered, wanted + slack) for slack in (-1e-6, 1e-6))
        return first, last - first

    first, counts = matches(stamps)
    # Coarse stamps match by chance, and then they do so a few milliseconds later too.
    if len(stamps) < FEWEST_COPIES or np.any(counts != 1) or matches(stamps + 0.007)[1].all():
        return None
    return order[first]


def _distances(run: Run) -> NDArray[np.float64]:
    onsets, half = run.events["onset"].to_numpy(), 0.5 / run.rate
    return onsets - onsets.clip(-half, run.signal.shape[1] / run.rate)


def other_clock(run: Run) -> str | None:
    """Return a sentence if all events are so far from the EEG that their clock must be another."""
    distances = _distances(run)
    if run.is_trial or not len(distances) or np.abs(distances).min() < OTHER_CLOCK:
        return None
    nearest = distances[np.abs(distances).argmin()]
    span = (
        f"{abs(nearest):.2g}".replace("e+0", "e") if abs(nearest) > 1e6 else f"{abs(nearest):.0f}"
    )
    return (
        f"All {len(distances)} markers lie outside the EEG, {span} s "
        f"{'before' if nearest < 0 else 'after'} it, so they were stamped on another clock. Give "
        "their times from the first sample in an `events` table, or record both on one clock."
    )


def note_outside(run: Run) -> None:
    if (is_outside := _distances(run) != 0).any():
        outside = Counter(run.events["marker"][is_outside])
        listed = shortlist([f"{count} of '{marker}'" for marker, count in outside.items()])
        sentence = f"Markers lie outside the recording, and give no trials: {listed}."
        run.notes.append(warning(other_clock(run) or sentence))
