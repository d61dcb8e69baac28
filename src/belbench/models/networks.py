"""EEGNet, and the same training for any PyTorch module. Needs `belbench[torch]`."""

import math
from inspect import signature
from typing import Any, Self

import numpy as np
import torch
from numpy.typing import ArrayLike, NDArray
from scipy.special import softmax
from sklearn.metrics import roc_auc_score
from skorch import NeuralNetClassifier
from skorch.callbacks import EarlyStopping, EpochScoring
from skorch.dataset import Dataset
from skorch.helper import predefined_split

from belbench.config.estimators import resolve, with_classes
from belbench.models._eegnet import EEGNetLayers
from belbench.models._held_out import held_out
from belbench.models.torch_base import TorchClassifier

# Training stops when the held-out part has not gained for this many passes and this many updates.
_PATIENT_PASSES, _PATIENT_UPDATES = 20, 400
_LARGEST = 20  # standard deviations


def _merit(net: NeuralNetClassifier, trials: Dataset, labels: NDArray) -> float:
    """The held-out AUC. The loss only settles near ties, as it rises while the AUC still does."""
    shares = np.nan_to_num(softmax(net.predict_proba(trials), axis=1))
    aucs = [roc_auc_score(labels == k, share) for k, share in enumerate(shares.T)]
    return np.mean(aucs) - 0.1 * net.history[-1, "valid_loss"]


class Network(TorchClassifier):
    """Trains a PyTorch module that turns (trials, channels, times) into one logit per class.

    `module` is its import path. It gets `module_parameters`, and those of `n_chans`, `n_times`,
    `n_outputs` and `sfreq` that it names. Each channel is scaled by its typical spread in training,
    the classes weigh equally, and the optimiser is Adam. A held-out fifth of the trials chooses
    the number of passes, and the module is then trained anew on all of them.
    """

    def __init__(
        self,
        module: str,
        module_parameters: dict[str, Any] | None = None,
        learning_rate: float = 0.005,
        batch_size: int = 64,
        max_passes: int = 500,
        sfreq: float = 128,
        random_state: int | None = None,
        threads: int = 1,
        device: str = "cpu",
    ) -> None:
        self.module, self.module_parameters = module, module_parameters
        self.learning_rate, self.batch_size, self.max_passes = learning_rate, batch_size, max_passes
        self.sfreq, self.random_state = sfreq, random_state
        self.threads, self.device = threads, device

    def _layers(self) -> torch.nn.Module:
        factory = resolve(self.module)
        sizes = {k: v for k, v in self.sizes_.items() if k in signature(factory).parameters}
        return factory(**sizes | with_classes(self.module_parameters or {}))

    def _blank(self) -> NeuralNetClassifier:
        return NeuralNetClassifier(
            self._layers(),
            criterion=torch.nn.CrossEntropyLoss,
            optimizer=torch.optim.Adam,
            lr=self.learning_rate,
            batch_size=self.batch_size,
            max_epochs=self.max_passes,
            iterator_train__shuffle=True,
            predict_nonlinearity=None,
            device=self.device,
        )

    def _scaled(self, X: ArrayLike) -> NDArray:
        scaled = (np.asarray(X, np.float32) - self.centre_) / self.spread_
        return scaled.clip(-_LARGEST, _LARGEST)

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        groups: ArrayLike | None = None,
        is_own: ArrayLike | None = None,
        blocks: ArrayLike | None = None,
    ) -> Self:
        """Learn from X (trials, channels, times). The other arguments have one value per trial.

        `groups` says whose it is, `is_own` marks the person on whom the model will be used, and
        trials of one of the `blocks` are held out together.
        """
        epochs = np.asarray(X, np.float32)
        self.classes_, labels = np.unique(y, return_inverse=True)
        if epochs.ndim != 3 or len(self.classes_) < 2:
            raise ValueError("it needs (trials, channels, times) of at least two classes.")
        self.sizes_ = {
            "n_chans": epochs.shape[1],
            "n_times": epochs.shape[2],
            "n_outputs": len(self.classes_),
            "sfreq": self.sfreq,
        }
        self.n_people_ = 1 if groups is None else len(np.unique(groups))
        self.centre_ = np.median(epochs.mean(axis=2), axis=0)[:, None]
        spread = np.median(epochs.std(axis=2), axis=0)[:, None]
        self.spread_ = np.where(spread > 0, spread, np.float32(1))
        inputs, held = self._scaled(epochs), held_out(labels, groups, is_own, blocks)
        updates = math.ceil((~held).sum() / self.batch_size)
        patience = max(_PATIENT_PASSES, _PATIENT_UPDATES // updates)
        search = self._train(
            inputs[~held],
            labels[~held],
            train_split=predefined_split(Dataset(inputs[held], labels[held])),
            callbacks=[
                EpochScoring(_merit, lower_is_better=False, name="merit"),
                EarlyStopping("merit", patience, lower_is_better=False),
            ],
        )
        if np.isnan(merits := search.history[:, "merit"]).all():
            raise ValueError("its loss is not a number. Lower the `learning_rate`.")
        self.n_passes_ = int(np.nanargmax(merits)) + 1
        self.net_ = self._train(inputs, labels, train_split=None, max_epochs=self.n_passes_)
        return self

    def _train(self, inputs: NDArray, labels: NDArray, **settings: Any) -> NeuralNetClassifier:
        weights = torch.tensor(1 / np.bincount(labels), dtype=torch.float32)
        with self._training():
            net = self._blank().set_params(criterion__weight=weights, **settings)
            return net.fit(inputs, labels)

    def _logits(self, X: ArrayLike) -> NDArray:
        with self._own_threads():
            return self.net_.predict_proba(self._scaled(X)).astype(float)

    def decision_function(self, X: ArrayLike) -> NDArray:
        """Return (trials,) log-odds of `classes_[1]`; for more classes, a logit for each."""
        logits = self._logits(X)
        return logits[:, 1] - logits[:, 0] if len(self.classes_) == 2 else logits

    def predict_proba(self, X: ArrayLike) -> NDArray:
        return softmax(self._logits(X), axis=1)

    def predict(self, X: ArrayLike) -> NDArray:
        return self.classes_[self._logits(X).argmax(axis=1)]


class EEGNet(Network):
    """EEGNet-8,2 of Lawhern and others (2018), doi:10.1088/1741-2552/aace8c.

    As there, `dropout` is 0.5 for one person and 0.25 for several, unless it is given.
    """

    def __init__(
        self,
        temporal_filters: int = 8,
        depth: int = 2,
        dropout: float | None = None,
        learning_rate: float = 0.005,
        batch_size: int = 64,
        max_passes: int = 500,
        sfreq: float = 128,
        random_state: int | None = None,
        threads: int = 1,
        device: str = "cpu",
    ) -> None:
        self.temporal_filters, self.depth, self.dropout = temporal_filters, depth, dropout
        self.learning_rate, self.batch_size, self.max_passes = learning_rate, batch_size, max_passes
        self.sfreq, self.random_state = sfreq, random_state
        self.threads, self.device = threads, device

    def _layers(self) -> torch.nn.Module:
        usual = 0.5 if self.n_people_ == 1 else 0.25
        dropout = usual if self.dropout is None else self.dropout
        return EEGNetLayers(self.temporal_filters, self.depth, dropout, **self.sizes_)
