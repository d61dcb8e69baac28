"""Turning a recording's events into labelled trials, and counting those that are dropped."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from belbench.errors import BelbenchError

NO_LABEL = -1
OWN = 0  # in the coordinate `person` of a fold that pools people
MICROVOLTS, SECONDS = {"units": "uV"}, {"units": "s"}
EVENT_FIELDS = ("label", "run", "code", "selection", "repetition", "axis", "block")
PADDED = (
    "The recording is made of trials with zeros between them. The zeros count as missing, so each "
    "trial is filtered on its own, and an epoch must lie inside its trial."
)
ONE_STRETCH = (
    "A class was recorded in one stretch, so class and time cannot be told apart: drift or "
    "fatigue alone can give a high score. Record the classes in turn, several times each."
)
AT_EDGE, HAS_GAP = "too near the run's edge", "touches missing samples"


def trial_table(recording: xr.Dataset, events: NDArray, onset: NDArray, span: tuple) -> xr.Dataset:
    """Describe trials that come from the given `events` and cover `span` around each `onset`."""
    fields = {name: recording[f"event_{name}"].values[events] for name in EVENT_FIELDS}
    fields["session"] = recording.run_session.values[fields["run"] - 1]
    if "run_file" in recording.coords:
        fields["file"] = recording.run_file.values[fields["run"] - 1]
    times = {"onset": onset, "start": onset + span[0], "stop": onset + span[1]}
    coords = {name: ("epoch", values) for name, values in fields.items()}
    return xr.Dataset(
        coords=coords
        | {name: ("epoch", values, SECONDS) for name, values in times.items()}
        | {"epoch": np.arange(len(events))},
        attrs=dict(recording.attrs),
    )


def marked_bad(trials: xr.Dataset) -> dict[str, NDArray]:
    """The reason for dropping the trials that touch a span which the file marks as bad."""
    run, start, stop = trials.run.values, trials.start.values, trials.stop.values
    is_bad = np.zeros(len(run), dtype=bool)
    for number, first, last in trials.attrs.pop("bad_spans", ()):
        is_bad |= (run == number) & (start < last - 1e-9) & (stop > first + 1e-9)
    return {"touches a span marked as bad": is_bad}


def drop_trials(trials: xr.Dataset, reasons: dict[str, NDArray]) -> xr.Dataset:
    """Drop the marked trials, counting each under the first reason that applies."""
    keep = np.ones(trials.sizes["epoch"], dtype=bool)
    dropped = dict(trials.attrs.get("dropped", {}))
    for reason, is_dropped in reasons.items():
        if count := int(np.sum(keep & is_dropped)):
            dropped[reason] = dropped.get(reason, 0) + count
        keep &= ~is_dropped
    if not keep.any():
        counts = ", ".join(f"{count} {reason}" for reason, count in dropped.items())
        raise BelbenchError(
            f"No trial is left ({counts or 'no event is long enough'}). Check the events, their "
            "durations and the trial length."
            + " These trials came already cut, so `start` and `stop` must lie inside them."
            * bool(trials.attrs.get("cut_trials") or PADDED in trials.attrs.get("notes", ()))
        )
    return trials.isel(epoch=keep).assign_attrs(dropped=dropped)


def with_features(
    trials: xr.Dataset, values: NDArray, kinds: Sequence[str], units: str
) -> xr.Dataset:
    """Replace the signal by (epochs, channels, kinds) of features, flattened channel by channel."""
    channels = np.repeat(trials.channel.values[: values.shape[1]], len(kinds))
    all_kinds = np.tile(kinds, values.shape[1])
    flat = values.reshape(len(values), -1).astype(np.float32, copy=False)
    return (
        trials.drop_dims([dim for dim in trials.dims if dim != "epoch"])
        .assign(features=(("epoch", "feature"), flat, {"units": units}))
        .assign_coords(
            feature=[
                f"{channel} {kind}" for channel, kind in zip(channels, all_kinds, strict=True)
            ],
            feature_channel=("feature", channels),
            feature_kind=("feature", all_kinds),
        )
    )


def payload(trials: xr.Dataset) -> xr.DataArray:
    """Return what a classifier sees: the features if there are any, or else the signal."""
    return trials["features" if "features" in trials else "signal"]


def with_payload(trials: xr.Dataset, values: xr.DataArray, units: str | None = None) -> xr.Dataset:
    old = payload(trials)
    attrs = old.attrs | ({"units": units} if units else {})
    return trials.assign({old.name: (old.dims, values.values.astype(np.float32), attrs)})


def pooled_dims(trials: xr.Dataset) -> list[str]:
    """The dimensions to reduce over, for one number per channel or per feature."""
    return [dim for dim in ("epoch", "time") if dim in payload(trials).dims]


def own_trials(fold: xr.Dataset) -> xr.Dataset:
    if "person" not in fold.coords:
        return fold
    return fold.isel(epoch=fold.person.values == OWN).drop_vars("person")
