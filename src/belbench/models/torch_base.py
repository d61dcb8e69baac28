"""What every neural network shares: repeatable training, and weights that load without code.

Every job imports this module, so it imports PyTorch only when a network is used.
"""

import random
import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin

from belbench.config.estimators import import_paths, is_subclass, resolve

# A stored network may name the classes that it is made of, if they are these libraries' own.
_LIBRARIES = ("belbench.models.", "braindecode.", "pyriemann.", "sklearn.", "skorch.", "torch.")
_BASES = (
    ("sklearn.base", "BaseEstimator"),
    ("skorch.callbacks", "Callback"),
    ("skorch.dataset", "ValidSplit"),
    ("torch.nn", "Module"),
    ("torch.optim", "Optimizer"),
    ("torch.optim.lr_scheduler", "LRScheduler"),
)
_trusted: ContextVar[tuple[str, ...] | None] = ContextVar("trusted", default=None)


class UntrustedError(Exception):
    """Its arguments are the names of the code that a stored network needs."""


@contextmanager
def trusting(names: tuple[str, ...]) -> Iterator[None]:
    """A network that is loaded meanwhile may use these beside the libraries' classes."""
    token = _trusted.set(names)
    try:
        yield
    finally:
        _trusted.reset(token)


def _is_library_class(path: str) -> bool:
    is_theirs = path.startswith(_LIBRARIES) and "__" not in path
    return is_theirs and any(is_subclass(resolve(path), *base) for base in _BASES)


class TorchClassifier(ClassifierMixin, BaseEstimator):
    """A subclass keeps a skorch net in `net_`, and makes an untrained one in `_blank`."""

    random_state: int | None
    threads: int
    device: str
    net_: Any

    def _blank(self) -> Any:
        raise NotImplementedError

    @contextmanager
    def _own_threads(self) -> Iterator[None]:
        """Sums depend on the number of threads, so that is never left to the machine."""
        before = resolve("torch.get_num_threads")()
        resolve("torch.set_num_threads")(self.threads)
        try:
            yield
        finally:
            resolve("torch.set_num_threads")(before)

    @contextmanager
    def _training(self) -> Iterator[None]:
        """Seed every generator, and pass on a Ctrl-C, which skorch takes for an early stop."""
        if self.device.startswith("cuda") and not resolve("torch.cuda.is_available")():
            raise ValueError("it asks for a GPU, and PyTorch finds none. Remove `gpu: true`.")
        interrupted = []

        def interrupt(*_: Any) -> None:
            interrupted.append(True)
            raise KeyboardInterrupt

        with self._own_threads(), ExitStack() as stack:
            if self.random_state is not None:
                for seed in (resolve("torch.manual_seed"), random.seed, np.random.seed):
                    seed(self.random_state)
            if threading.current_thread() is threading.main_thread():
                stack.callback(
                    signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, interrupt)
                )
            yield
        if interrupted:
            raise KeyboardInterrupt

    def __getstate__(self) -> dict[str, Any]:
        state = dict(super().__getstate__())
        if (net := state.pop("net_", None)) is not None:
            weights = net.module_.state_dict().items()
            content = resolve("safetensors.torch.save")(
                {name: tensor.cpu().contiguous().clone() for name, tensor in weights}
            )
            state["safetensors"] = np.frombuffer(content, np.uint8)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        content, trusted = state.pop("safetensors", None), _trusted.get()
        if trusted is not None:  # from a file, perhaps on a machine without a GPU
            named = dict.fromkeys(import_paths(state))
            if unknown := [n for n in named if n not in trusted and not _is_library_class(n)]:
                raise UntrustedError(*unknown)
            state["device"] = "cpu"
        super().__setstate__(state)
        if content is not None:
            self.net_ = self._blank().initialize()
            self.net_.module_.load_state_dict(resolve("safetensors.torch.load")(content.tobytes()))
