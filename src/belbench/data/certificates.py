"""TLS certificates are verified, for every host but the one that the user has named."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit


def waiver_advice(host: str) -> str:
    return f"If you accept the risk, set `download: {{waive_certificate: {host}}}`."


def waiver_warning(host: str) -> str:
    return (
        f"The certificate of {host} is not checked, so a file from there that has no checksum on "
        "record could be forged."
    )


@contextmanager
def verification(url: str, options: dict[str, Any], waived: str) -> Iterator[dict[str, Any]]:
    """Yield the options for one request of `requests`. A redirect is a request of its own."""
    is_waived = bool(waived) and urlsplit(url).hostname == waived.lower()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Unverified HTTPS")  # we have given our own
        yield options | {"verify": False} if is_waived else options
