"""Opening MOABB's datasets on our terms. No other module imports MOABB."""

import json
import os
import socket
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from belbench.data.certificates import verification
from belbench.errors import BelbenchError, suggest

NOT_INSTALLED = "MOABB is not installed. Add it with: pip install 'belbench[moabb]'"
_LOOK_UPS = ("socket.getaddrinfo", "socket.gethostbyname")


class OfflineError(BelbenchError):
    """MOABB needed the network."""


class _WentOnline(BaseException):
    """Not an Exception, so that no loader catches it and tries again."""


class _Watch:
    """An audit hook: it sees every connection and opened file, whichever library makes it."""

    def __init__(self) -> None:
        self.offline = False
        self.opened: list[str] | None = None

    def __call__(self, event: str, arguments: tuple) -> None:
        if self.opened is None:
            return
        if event == "open" and isinstance(arguments[0], str | os.PathLike):
            self.opened.append(os.fspath(arguments[0]))
        is_connection = event == "socket.connect" and arguments[0].family != socket.AF_UNIX
        if self.offline and (is_connection or event in _LOOK_UPS):
            raise _WentOnline


@cache
def _watch() -> _Watch:
    watch = _Watch()
    sys.addaudithook(watch)  # a hook cannot be removed, only idled
    return watch


def location() -> Path | None:
    """MOABB's own folder, found without importing it."""
    spec = find_spec("moabb")
    return Path(spec.origin).parent if spec and spec.origin else None


def _users_mne_config() -> dict[str, str]:
    home = Path(os.environ.get("_MNE_FAKE_HOME_DIR") or Path.home())
    try:
        return json.loads((home / ".mne/mne-python.json").read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}


def data_folder(downloads: str) -> Path:
    """Where the user already keeps MOABB's files, or else a folder among our downloads."""
    kept = os.environ.get("MNE_DATA") or _users_mne_config().get("MNE_DATA")
    return Path(kept or Path(downloads, "moabb")).expanduser().absolute()


@contextmanager
def _verified_tls(waived: str) -> Iterator[None]:
    from unittest.mock import patch

    from requests import Session
    from requests.adapters import HTTPAdapter

    original: Any = Session.request

    def request(*given: Any, **named: Any) -> Any:
        return original(*given, **named | {"verify": named.get("verify") or None})

    plain: Any = HTTPAdapter.send

    def send(adapter: Any, prepared: Any, *given: Any, **named: Any) -> Any:
        with verification(prepared.url, named, waived) as chosen:
            return plain(adapter, prepared, *given, **chosen)

    with patch.object(Session, "request", request), patch.object(HTTPAdapter, "send", send):
        yield


@contextmanager
def guarded(folder: Path | None, offline: bool, waived: str = "") -> Iterator[list[str]]:
    """Run MOABB with its files in `folder`. Yields a list that fills with the paths it opens."""
    from unittest.mock import patch

    import matplotlib
    import mne
    import pooch

    watch = _watch()
    with ExitStack() as stack:
        home = Path(stack.enter_context(TemporaryDirectory()))
        # MOABB writes to MNE's config, so it gets a copy.
        (home / ".mne").mkdir()
        (home / ".mne/mne-python.json").write_text(json.dumps(_users_mne_config()))
        chosen = not offline and os.environ.get("MOABB_DOWNLOAD_PROVIDER")
        variables = {
            "_MNE_FAKE_HOME_DIR": str(home),
            "MNE_DATA": str(folder or home),
            "MOABB_DOWNLOAD_PROVIDER": chosen or "upstream",
        }
        stack.enter_context(patch.dict(os.environ, variables))
        stack.enter_context(_verified_tls(waived))
        stack.enter_context(matplotlib.rc_context())  # importing it restyles all figures
        stack.enter_context(mne.use_log_level("ERROR"))
        stack.enter_context(warnings.catch_warnings(action="ignore"))
        if offline:  # or it would announce a download that is never made
            stack.enter_context(patch.object(pooch.get_logger(), "disabled", True))
        watch.offline, watch.opened = offline, []
        try:
            yield watch.opened
        except _WentOnline:
            raise OfflineError(
                f"MOABB needs a file that is not in {folder or 'its folder'}, and `offline` is "
                "true. Run once with a network, or set MNE_DATA to a folder with MOABB's files. "
                "A few loaders go online even then; `belbench datasets` says which."
            ) from None
        finally:
            watch.opened = None


def open_dataset(name: str, parameters: dict[str, Any]) -> Any:
    """Construct a dataset by its class name. Call it inside `guarded`."""
    if not location():
        raise BelbenchError(NOT_INSTALLED)
    from moabb.datasets.fake import FakeDataset
    from moabb.datasets.utils import dataset_list

    classes = {kind.__name__: kind for kind in [*dataset_list, FakeDataset]}
    if name not in classes:
        hint = suggest(name, classes)
        hint = "`belbench datasets` lists them." if hint.startswith("Choose") else hint
        raise BelbenchError(f"MOABB has no dataset '{name}'. {hint}")
    # Unseeded, it would differ from one pipeline to the next.
    seed = {"seed": 0} if name == "FakeDataset" else {}
    try:
        return classes[name](**seed | parameters)
    except (TypeError, ValueError, AssertionError) as error:
        raise BelbenchError(f"MOABB's {name} does not take these `parameters`: {error}") from None
