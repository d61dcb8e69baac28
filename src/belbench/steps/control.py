"""A control's features: what the eyes, the muscles or time hold, for another pipeline's trials."""

import numpy as np
import xarray as xr

from belbench.data.trials import with_features
from belbench.steps._controls import eyes, muscle, time

_KINDS = {"eyes": eyes, "muscle": muscle, "time": time}


def apply(recording: xr.Dataset, trials: xr.Dataset, kind: str) -> xr.Dataset:
    """`recording` is unprocessed, with every channel. Of `trials`, only times and classes count.

    The attribute `control` says what was `used`, or why the control is `unsupported`. No feature
    depends on a label.
    """
    trials = trials.drop_vars(trials.data_vars).drop_vars("first_sample", errors="ignore")
    found = _KINDS[kind].measure(recording, trials)
    named = trials.drop_dims([dim for dim in trials.dims if dim != "epoch"])
    named = named.assign_coords(channel=found.sources)
    result = with_features(named, np.nan_to_num(found.values), found.kinds, "1")
    result.attrs = {key: value for key, value in trials.attrs.items() if key != "uses_test_signal"}
    history = [{"step": "control", "settings": {"kind": kind}}]
    return result.assign_attrs(control=found.facts, history=history, notes=[])
