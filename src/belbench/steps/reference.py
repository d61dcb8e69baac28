"""Re-referencing."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from belbench.data.channels import find_channels
from belbench.data.continuous import run_slices, runs


def apply(
    recording: xr.Dataset, channels: Sequence[str] | None = None, keep: Sequence[str] | None = None
) -> xr.Dataset:
    """Subtract the mean of `channels`, then drop those not in `keep`, unless none would remain."""
    if not channels:
        return recording
    present = recording.channel.values.tolist()
    reference = find_channels(present, channels, "The reference")
    wanted = find_channels(present, [name for name in keep or () if name in channels], "keep")
    rows = [row for row in range(len(present)) if row in wanted or row not in reference]
    rows = rows or sorted(reference)  # the average reference
    result = np.empty((len(rows), recording.sizes["sample"]), dtype=np.float32)
    for run, signal in zip(run_slices(recording), runs(recording), strict=True):
        result[:, run] = signal[rows] - signal[reference].mean(axis=0)
    kept = recording.drop_dims("sample").isel(channel=rows)
    return kept.assign(signal=(recording.signal.dims, result, recording.signal.attrs))
