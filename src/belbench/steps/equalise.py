"""Bringing channels to one amplitude. A fold does this by itself if it finds a faulty one."""

import numpy as np
import xarray as xr

from belbench.data.notes import warning
from belbench.data.trials import with_payload

_LOUD, _FAINT = 5.0, 0.1  # times the median channel's amplitude


def _amplitudes(epochs: xr.Dataset) -> np.ndarray:
    """Each channel's, over the median channel's; 1 for a flat one, which no gain would mend."""
    some = epochs.signal.values[:: max(1, epochs.sizes["epoch"] // 200)]
    spread = np.median(some.std(axis=2), axis=0).astype(float)
    return (
        np.where(spread > 0, spread / np.median(spread[spread > 0]), 1)
        if spread.any()
        else spread + 1
    )


def find_faults(training: xr.Dataset) -> tuple[list[str], dict[str, float]]:
    """Return the faulty channels and, if there are any, every channel's gain. No label is used."""
    is_eeg = "time" in training.dims and training.signal.attrs.get("units") == "uV"
    if not (is_eeg and training.sizes["epoch"] and training.sizes["channel"] > 2):
        return [], {}
    ratios = dict(zip(training.channel.values.tolist(), _amplitudes(training), strict=True))
    faulty = [name for name, ratio in ratios.items() if not _FAINT <= ratio <= _LOUD]
    return faulty, {name: float(1 / ratio) for name, ratio in ratios.items() if faulty}


def fault_note(faulty: list[str], measured_on: str) -> str:
    return warning(
        f"Channels with over 5 times or under a tenth of the median channel's amplitude are taken "
        f"as faulty: {', '.join(faulty)}. For every classifier, all channels were scaled to one "
        f"amplitude, measured on {measured_on}."
    )


def apply(epochs: xr.Dataset, gains: dict[str, float]) -> xr.Dataset:
    factors = np.array([gains.get(name, 1) for name in epochs.channel.values])
    return with_payload(epochs, epochs.signal * factors[:, None])
