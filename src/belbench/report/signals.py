"""What the classes should differ in: a waveform, an amplitude or a band's power."""

import numpy as np
import xarray as xr

from belbench.report.results import Results

SMOOTHING = 0.25  # seconds


def is_oscillatory(results: Results, pipeline: str) -> bool:
    """After a high-pass in the alpha range, the classes can differ only in power."""
    return (results.about["pipelines"][pipeline]["steps"].get("filter", {}).get("low") or 0) >= 4


def _envelope(epochs: xr.Dataset) -> xr.Dataset:
    from scipy.ndimage import uniform_filter1d

    power = uniform_filter1d(epochs.signal.values**2, max(1, round(SMOOTHING * epochs.rate)))
    return epochs.assign(signal=epochs.signal.copy(data=np.sqrt(power.clip(0))))


def _band_powers(windows: xr.Dataset) -> xr.Dataset:
    """As epochs whose time is the band, so that they are averaged and drawn alike."""
    bands = windows.features.isel(feature=windows.feature_kind.values != "mean")
    kinds, channels = (
        list(dict.fromkeys(bands[k].values)) for k in ("feature_kind", "feature_channel")
    )
    signal = bands.values.reshape(len(bands), len(channels), len(kinds))
    return (
        windows.drop_dims("feature")
        .assign(signal=(("epoch", "channel", "time"), signal))
        .assign_coords(channel=channels, time=kinds)
    )


def class_signals(
    results: Results, subject: str, pipeline: str
) -> tuple[xr.Dataset, str, str] | None:
    """Return what the classes should differ in as epochs, with the names of its two axes."""
    steps = results.about["pipelines"][pipeline]["steps"]
    if "band_power" in steps:
        power = "Log power" if steps["band_power"]["log"] else "Power"
        return (
            _band_powers(results.stage(subject, pipeline, "band_power")),
            "Band",
            f"{power} (µV²)",
        )
    if steps.keys().isdisjoint(["epoch", "segment"]):
        return None
    epochs = results.stage(subject, pipeline, "epoch" if "epoch" in steps else "segment")
    if is_oscillatory(results, pipeline):
        return _envelope(epochs), "Time after the event (s)", "RMS amplitude (µV)"
    return epochs, "Time after the event (s)", "Amplitude" + " (µV)" * (epochs.signal.units == "uV")
