"""A small summary of each of a subject's stages, which outlives the bulky ones."""

from typing import Any

import numpy as np
import xarray as xr
from scipy.signal import welch

from belbench.data import artefacts

TRACE_SECONDS, SPECTRUM_SECONDS, HIGHEST_HERTZ, MOST_POINTS, MOST_EPOCHS = 4, 60, 65, 600, 200
CONTENTS = ("features", "amplitude", "signal")


def _excerpt(data: xr.Dataset, channel: str) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    """Return the times and values to draw, the values for the spectrum, and their rate."""
    signal = data.signal.sel(channel=channel)
    if "time" in signal.dims:
        values, times = signal[:MOST_EPOCHS].values, data.time.values
        return times, values[0], values, 1 / (times[1] - times[0])
    lengths, run = data.run_length.values, int(data.event_run[0]) - 1
    onset = float(data.event_onset[0]) - data.attrs.get("first_time", 0)
    first = int(np.clip(round(onset * data.rate), 0, lengths[run] - 2))
    count = min(lengths[run] - first, round(SPECTRUM_SECONDS * data.rate))
    values = signal[lengths[:run].sum() + first :][:count].values
    drawn = values[: round(TRACE_SECONDS * data.rate) + 1]
    return (first + np.arange(len(drawn))) / data.rate - onset, drawn, values[None], data.rate


def summarise_stage(data: xr.Dataset, channel: str) -> dict[str, Any]:
    content = next(data[name] for name in CONTENTS if name in data)
    values = content.isel({dim: slice(10_000) for dim in content.dims}).values
    summary = {
        "step": data.step,
        "shape": ", ".join(f"{size:,} {dim}" for dim, size in content.sizes.items()),
        "range": f"from {np.fmin.reduce(values, None):.3g} to {np.fmax.reduce(values, None):.3g}",
    }
    if content.name != "signal" or "first_sample" in data:
        return summary
    times, drawn, rows, rate = _excerpt(data, channel)
    hertz, power = welch(
        np.nan_to_num(rows), rate, nperseg=min(rows.shape[1], max(32, round(2 * rate)))
    )
    shown, stride = (hertz > 0) & (hertz <= HIGHEST_HERTZ), -(-len(drawn) // MOST_POINTS)
    return summary | {
        "channel": channel,
        "units": content.units,
        "trace": [times[::stride].tolist(), drawn[::stride].tolist()],
        "spectrum": [hertz[shown].tolist(), power.mean(axis=0)[shown].tolist()],
    }


def _describe_trials(data: xr.Dataset) -> dict[str, Any]:
    counts = np.bincount(data.label.values, minlength=len(data.classes)).tolist()
    facts = {name: data.attrs[name] for name in ("dropped", "flat_channels", "noisy_channels")}
    facts["bad_channels"] = data.attrs.get("bad_channels", [])
    return facts | {"counts": dict(zip(data.classes, counts, strict=True))}


def summarise_subject(signal: dict[str, list[str]], fitted: dict[str, list[str]]) -> dict[str, Any]:
    """Both arguments list the stages' files by pipeline."""
    stages: dict[str, Any] = {}
    trials: dict[str, dict[str, Any]] = {}
    notes, flags = [], {"simulated": False, "partial": False}
    channels: dict[str, Any] = {}
    recordings: list = []
    for pipeline, paths in signal.items():
        channel = None
        for path in paths + fitted[pipeline]:
            if path in stages and channel and path != paths[-1]:
                continue
            with artefacts.open_lazily(path) as data:
                if channel is None:
                    names = data.channel.values.tolist()
                    present = [c for c in names if c not in data.reading["reference"]] or names
                    channels[pipeline], recordings = (
                        present,
                        recordings or data.attrs.get("recordings", []),
                    )
                    channel = next((c for c in ("Pz", "C3") if c in present), present[0])
                if path not in stages:
                    stages[path] = summarise_stage(data, channel) | {"pipeline": pipeline}
                if path == paths[-1]:
                    notes += data.notes
                    flags = {key: bool(was or data.attrs[key]) for key, was in flags.items()}
                    facts = _describe_trials(data)
                    alike = trials.setdefault(repr(facts), facts | {"pipelines": []})
                    alike["pipelines"].append(pipeline)
    chains = {name: paths + fitted[name] for name, paths in signal.items()}
    return {
        "stages": stages,
        "pipelines": chains,
        "trials": list(trials.values()),
        "notes": notes,
        "channels": channels,
        "recordings": recordings,
    } | flags
