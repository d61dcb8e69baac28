"""EEGNet's layers, from table 2 of Lawhern and others (2018)."""

import torch
from torch import nn

FIRST_POOL, SECOND_POOL, SEPARABLE_LENGTH = 4, 8, 16
SPATIAL_NORM, DENSE_NORM = 1.0, 0.25


def _filtered(maps: torch.Tensor, kernels: torch.Tensor) -> torch.Tensor:
    """`conv1d` of each map with its kernel, padded by half of that. FFTs halve the training."""
    length = kernels.shape[1]
    size, skipped = maps.shape[2] + length, length - 1 - length // 2
    spectra = torch.fft.rfft(maps, size) * torch.fft.rfft(kernels.flip(1), size)
    return torch.fft.irfft(spectra, size)[..., skipped : size - 1 - skipped]


class EEGNetLayers(nn.Module):
    """The paper filters every channel in time, normalises, and then mixes the channels.

    Both filters are linear, and the second normalisation undoes the first. So mixing first gives
    the same outputs, and spares filtering each channel, which is nearly all of the work.
    """

    def __init__(
        self,
        temporal_filters: int,
        depth: int,
        dropout: float,
        n_chans: int,
        n_times: int,
        n_outputs: int,
        sfreq: float,
    ) -> None:
        super().__init__()
        if n_times < FIRST_POOL * SECOND_POOL:
            raise ValueError(
                f"EEGNet needs epochs of 32 samples or more, and these have {n_times}."
            )
        maps, length, self.depth = temporal_filters * depth, round(sfreq / 2), depth
        self.spatial = nn.Parameter(torch.empty(maps, n_chans))
        self.temporal = nn.Parameter(torch.empty(temporal_filters, length))
        self.features = nn.Sequential(
            nn.BatchNorm1d(maps, eps=1e-3),
            nn.ELU(),
            nn.AvgPool1d(FIRST_POOL),
            nn.Dropout(dropout),
            nn.Conv1d(
                maps, maps, SEPARABLE_LENGTH, padding=SEPARABLE_LENGTH // 2, groups=maps, bias=False
            ),
            nn.Conv1d(maps, maps, 1, bias=False),
            nn.BatchNorm1d(maps, eps=1e-3),
            nn.ELU(),
            nn.AvgPool1d(SECOND_POOL),
            nn.Dropout(dropout),
            nn.Flatten(),
        )
        # Padding a filter of even length on both sides adds a sample.
        steps = ((n_times + 1 - length % 2) // FIRST_POOL + 1) // SECOND_POOL
        self.dense = nn.Linear(maps * steps, n_outputs)
        for weights in (values for values in self.parameters() if values.ndim > 1):
            nn.init.xavier_uniform_(weights)
        nn.init.zeros_(self.dense.bias)

    def forward(self, epochs: torch.Tensor) -> torch.Tensor:
        for weights, most in ((self.spatial, SPATIAL_NORM), (self.dense.weight, DENSE_NORM)):
            weights.data.renorm_(2, 0, most)
        kernels = self.temporal.repeat_interleave(self.depth, dim=0)
        return self.dense(self.features(_filtered(self.spatial @ epochs, kernels)))
