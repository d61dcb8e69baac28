"""Re-referencing."""

from collections.abc import Sequence

import xarray as xr

from belbench.channels import find_channels


def apply(
    recording: xr.Dataset, channels: Sequence[str] | None = None, keep: Sequence[str] | None = None
) -> xr.Dataset:
    """Subtract the mean of `channels`, then drop those of them that `keep` does not list."""
    if not channels:
        return recording
    present = recording.channel.values.tolist()
    reference = find_channels(present, channels, "The reference")
    wanted = find_channels(present, [name for name in keep or () if name in channels], "keep")
    kept = recording.isel(
        channel=[i for i in range(len(present)) if i in wanted or i not in reference]
    )
    mean = recording.signal.values[reference].mean(axis=0)
    return kept.assign(signal=kept.signal.copy(data=kept.signal.values - mean))
