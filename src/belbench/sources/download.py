"""Fetching a file that is known to be whole: from the cache, the mirror, then each URL."""

import shutil
import socket
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from zipfile import is_zipfile

from belbench.data.files import atomic, sha256
from belbench.errors import BelbenchError

CONNECT_SECONDS = 3.0
CHUNK_BYTES = 1 << 18


class UnusableError(Exception):
    """One source failed; `is_passing` says that trying it again may help."""

    def __init__(self, reason: str, is_passing: bool = False) -> None:
        super().__init__(reason)
        self.is_passing = is_passing


@dataclass(frozen=True)
class Source:
    dataset: str
    name: str
    urls: Sequence[str] = ()
    sha256: str | None = None
    bytes: int | None = None
    is_simulated: bool = False


def expected_checksum(source: Source) -> str | None:
    """Return the catalogue's checksum or, for PhysioNet's files, the one that MNE ships."""
    spec = find_spec("mne")
    if (
        source.sha256
        or source.is_simulated
        or source.dataset != "eegmmidb"
        or not (spec and spec.origin)
    ):
        return source.sha256
    listing = Path(spec.origin).parent / "data" / "eegbci_checksums.txt"
    known = dict(line.split() for line in listing.read_text().splitlines() if line)
    return known.get(f"{source.name[:4]}/{source.name}")


def _verify(path: Path, source: Source, expected: str | None) -> str:
    found = sha256(path)
    if found == expected:
        return found
    with path.open("rb") as stream:
        start = stream.read(512).lstrip().lower()
    if not start or start.startswith((b"<!doctype html", b"<html")):
        raise UnusableError("it is empty or a web page, not the file")
    if source.name.endswith(".zip") and not is_zipfile(path):
        raise UnusableError("the archive is cut off or damaged", is_passing=True)
    if expected:
        raise UnusableError(
            f"its SHA-256 is {found}, but {expected} was expected. If you trust the new file, set "
            f"datasets: {{{source.dataset}: {{files: {{{source.name}: {{sha256: {found}}}}}}}}}",
            is_passing=path.stat().st_size < (source.bytes or 0),
        )
    return found


def _download(url: str, path: Path, name: str, timeout: float) -> None:
    import pooch
    import requests
    from tqdm import tqdm

    limits = (min(CONNECT_SECONDS, timeout), timeout)
    # The real stderr, as a job's own goes to its log.
    with tqdm(desc=name, unit="B", unit_scale=True, total=1, delay=1, file=sys.__stderr__) as bar:
        try:
            pooch.HTTPDownloader(bar, CHUNK_BYTES, timeout=limits, verify=True)(url, path, None)
        except requests.HTTPError as error:
            status = error.response.status_code
            raise UnusableError(f"HTTP status {status}", status >= 500 or status == 429) from error
        except requests.exceptions.SSLError as error:
            raise UnusableError("its TLS certificate could not be verified") from error
        except requests.RequestException as error:
            if isinstance(error, requests.ConnectTimeout) or _is_unreachable(error):
                raise UnusableError("no connection") from error
            raise UnusableError("the transfer stalled or was cut off", is_passing=True) from error


def _is_unreachable(error: BaseException | None) -> bool:
    """A machine with no network fails the same way every time, so it is told at once."""
    while error and not isinstance(error, socket.gaierror | ConnectionRefusedError):
        if type(error).__name__ == "NewConnectionError":
            break
        error = error.__cause__ or error.__context__
    return error is not None


def fetch(
    source: Source,
    folder: Path,
    mirror: Path | None = None,
    offline: bool = False,
    timeout: float = 20,
    attempts: int = 3,
) -> tuple[Path, str]:
    """Make `folder/<dataset>/<name>` a verified copy; return its path and SHA-256."""
    target = folder / source.dataset / source.name
    expected, failures = expected_checksum(source), []
    copies = [target, *([mirror / source.dataset / source.name] if mirror else [])]
    for copy in copies:
        try:
            if not copy.is_file():
                raise UnusableError("not there")
            digest = _verify(copy, source, expected)
            if copy != target:
                with atomic(target) as partial:
                    shutil.copyfile(copy, partial)
            return target, digest
        except UnusableError as failure:
            failures.append(f"{copy}: {failure}")
    for url in () if offline else source.urls:
        for attempt in range(1, attempts + 1):
            try:
                with atomic(target) as partial:
                    _download(url, partial, source.name, timeout)
                    return target, _verify(partial, source, expected)
            except UnusableError as failure:
                if attempt == attempts or not failure.is_passing:
                    failures.append(f"{url}: {failure}")
                    break
                time.sleep(0.25 * 2**attempt)
    failures += ["no URL was tried, as `offline` is true"] * offline
    raise BelbenchError(
        f"Cannot get {source.name} of dataset {source.dataset}:\n"
        + "".join(f"  - {failure}\n" for failure in failures)
        + f"Put the file at {target} by hand, or set `mirror` to a folder that holds "
        f"{source.dataset}/{source.name}. `make demo` needs no data and no network."
    )


def fetch_all(sources: list[dict[str, Any]], fetching: dict[str, Any]) -> list[tuple[Path, str]]:
    """`fetch` for the plain values that a job is given."""
    mirror = Path(fetching["mirror"]).expanduser() if fetching["mirror"] else None
    options: dict[str, Any] = fetching | {
        "folder": Path(fetching["folder"]).expanduser(),
        "mirror": mirror,
    }
    return [fetch(Source(**source), **options) for source in sources]
