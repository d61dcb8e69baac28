"""Making a skorch or braindecode classifier, or a pipeline with one, work as any other does."""

from inspect import signature
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from belbench.config.estimators import build_estimator, is_subclass, with_classes
from belbench.models.torch_base import TorchClassifier


class SkorchAdapter(TorchClassifier):
    """The net at `key` in the estimator that `recipe` builds. Each fit builds it anew.

    `set_params` reaches the net, and is remembered in `changes`.
    """

    def __init__(
        self,
        recipe: dict[str, Any],
        key: str = "",
        changes: dict[str, Any] | None = None,
        sfreq: float | None = None,
        random_state: int | None = 0,
        threads: int = 1,
        device: str = "cpu",
    ) -> None:
        self.recipe, self.key, self.changes, self.sfreq = recipe, key, changes, sfreq
        self.random_state, self.threads, self.device = random_state, threads, device

    def set_params(self, **changes: Any) -> Self:
        self.changes = (self.changes or {}) | changes
        return self

    def _blank(self) -> Any:
        whole = build_estimator(self.recipe["estimator"], self.recipe["parameters"])
        net = whole.get_params()[self.key] if self.key else whole
        net.set_params(**with_classes(self.changes or {}), device=self.device)
        # braindecode takes its modules by name, and they all have these parameters.
        is_named, is_class = isinstance(net.module, str), isinstance(net.module, type)
        known = self.sizes_ if is_named else signature(net.module).parameters if is_class else {}
        unset = (self.sizes_.keys() & known) - net.get_params_for("module").keys()
        if unset:
            net.set_params(**{f"module__{name}": self.sizes_[name] for name in sorted(unset)})
        return net

    def _targets(self, y: ArrayLike) -> NDArray:
        is_binary = is_subclass(type(self.net_), "skorch", "NeuralNetBinaryClassifier")
        if is_binary and len(self.classes_) > 2:
            raise ValueError(f"it tells two classes apart, and there are {len(self.classes_)}.")
        return np.searchsorted(self.classes_, y).astype(np.float32 if is_binary else np.int64)

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        inputs, self.classes_ = np.asarray(X, np.float32), np.unique(y)
        names = ("n_chans", "n_times") if inputs.ndim == 3 else ("n_features",)
        sizes = dict(zip(names, inputs.shape[1:], strict=False))
        self.sizes_ = sizes | {"n_outputs": len(self.classes_), "sfreq": self.sfreq}
        with self._training():
            self.net_ = self._blank()
            # braindecode drops a short last batch, and if that is the only one it learns nothing.
            if len(inputs) < 2 * self.net_.batch_size:
                self.net_.set_params(iterator_train__drop_last=False)
            self.net_.fit(inputs, self._targets(y))
        return self

    def partial_fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """One more pass, over these trials alone."""
        with self._training():
            # As attributes: `set_params` would start the training anew.
            self.net_.train_split, self.net_.callbacks_ = None, []
            self.net_.iterator_train__drop_last = False
            self.net_.fit_loop(np.asarray(X, np.float32), self._targets(y), epochs=1)
        return self

    def predict_proba(self, X: ArrayLike) -> NDArray:
        with self._own_threads():
            return self.net_.predict_proba(np.asarray(X, np.float32)).astype(float)

    def predict(self, X: ArrayLike) -> NDArray:
        return self.classes_[self.predict_proba(X).argmax(axis=1)]


def adapted(estimator: Any, recipe: dict[str, Any], **context: Any) -> Any:
    """Put an adapter in the place of each skorch net. `recipe` is what built the estimator."""
    if is_subclass(type(estimator), "skorch", "NeuralNet"):
        return SkorchAdapter(recipe, **context)
    parts = estimator.get_params().items()
    keys = [key for key, part in parts if is_subclass(type(part), "skorch", "NeuralNet")]
    for key in keys:
        estimator.set_params(**{key: SkorchAdapter(recipe, key, **context)})
    return estimator
