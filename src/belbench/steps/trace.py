"""One frequency's amplitude over time."""

import xarray as xr

from belbench.errors import BelbenchError


def apply(spectra: xr.Dataset, frequency: float = 12) -> xr.Dataset:
    """Follow the bin nearest to `frequency`, which is kept as the attribute `traced_frequency`."""
    if frequency > spectra.frequency.max():
        raise BelbenchError(
            f"The spectra end at {float(spectra.frequency.max()):g} Hz, below the trace's "
            f"{frequency:g} Hz. Lower it, or raise the spectrogram's `highest`."
        )
    picked = spectra.sel(frequency=frequency, method="nearest")
    renamed = picked.drop_vars("frequency").rename(amplitude="signal")
    return renamed.assign_attrs(traced_frequency=float(picked.frequency))
