"""pyRiemann's covariance steps with OAS shrinkage, for all epochs at once instead of in a loop.

The loop would make the quick run 40% longer. Saved models name these classes.
"""

import numpy as np
from numpy.typing import NDArray
from pyriemann.estimation import Covariances, XdawnCovariances


def oas(X: NDArray) -> NDArray:
    """Return each epoch's covariance, shrunk as `sklearn.covariance.oas` does it."""
    channels, times = X.shape[1:]
    centred = X - X.mean(axis=2, keepdims=True)
    sample = centred @ centred.swapaxes(1, 2) / times
    if channels == 1:
        return sample
    square, level = np.mean(sample**2, axis=(1, 2)), np.trace(sample, axis1=1, axis2=2) / channels
    below = (times + 1) * (square - level**2 / channels)
    share = np.divide(square + level**2, below, out=np.ones(len(X)), where=below != 0).clip(max=1)
    return (1 - share)[:, None, None] * sample + (share * level)[:, None, None] * np.eye(channels)


class BatchCovariances(Covariances):
    def transform(self, X: NDArray) -> NDArray:
        return oas(X) if self.estimator == "oas" and not self.kwds else super().transform(X)


class BatchXdawnCovariances(XdawnCovariances):
    def transform(self, X: NDArray) -> NDArray:
        if self.estimator != "oas" or self.kwds or not self.applyfilters:
            return super().transform(X)
        covariances = []
        for part in np.array_split(X, len(X) // 256 + 1):  # pieces that stay in the cache
            prototypes = np.broadcast_to(self.P_, (len(part), *self.P_.shape))
            covariances.append(oas(np.concatenate([prototypes, self.Xd_.transform(part)], axis=1)))
        return np.concatenate(covariances)
