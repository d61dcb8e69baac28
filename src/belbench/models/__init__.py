"""The papers' models and their baselines, as scikit-learn estimators."""

from importlib import import_module
from typing import Any

# Imported on first use, so that a job loads only the model that it trains.
MODULE_OF = {
    "AmplitudeThreshold": "threshold",
    "ANFIS": "anfis",
    "ANFISDetector": "anfis_detector",
    "BayesianLDA": "blda",
    "BELBAC": "belbac",
    "DCBEL": "dcbel",
    "GeneticSelector": "genetic",
    "MLP": "mlp",
    "P300Decoder": "p300.decoder",
    "PNN": "pnn",
    "SOMANN": "somann",
    "SugenoFIS": "sugeno",
}
__all__ = list(MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
