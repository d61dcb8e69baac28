"""Numbers and lists as a reader wants them."""

from typing import Any

import pandas as pd


def metric_name(metric: str) -> str:
    """As it reads inside a sentence."""
    name = metric.replace("running_", "running-sum ").replace("auc", "AUC").replace("_", " ")
    return name.replace("train ", "training ")


def sentence_case(text: str) -> str:
    """Leaves names such as xDAWN as they are."""
    return text if text[1:2].isupper() else text[:1].upper() + text[1:]


def with_interval(value: float, low: float, high: float, signed: bool = False) -> str:
    """Format fractions as `83.1 [80.2, 85.9]` percent, leaving out what is not known."""
    if pd.isna(value):
        return ""
    text = f"{100 * value:{'+' * signed}z.1f}"
    return text if pd.isna(low) else f"{text} [{100 * low:z.1f}, {100 * high:z.1f}]"


def share(row: Any) -> str:
    """An estimate in a sentence: `83.1% (80.2 to 85.9)`."""
    interval = "" if pd.isna(row.low) else f" ({100 * row.low:.1f} to {100 * row.high:.1f})"
    return f"{100 * row.value:.1f}%{interval}"


def auc(row: Any) -> str:
    return f"{row.value:.2f}" + ("" if pd.isna(row.low) else f" ({row.low:.2f} to {row.high:.2f})")


def mean_and_spread(values: pd.Series) -> str:
    spread = f" ± {100 * values.std():.1f}" if len(values) > 1 else ""
    return f"{100 * values.mean():.1f}{spread}" if values.notna().any() else ""
