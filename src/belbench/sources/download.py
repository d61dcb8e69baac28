"""Fetching a file that is known to be whole: from the cache, the mirror, then each URL."""

import shutil
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from zipfile import is_zipfile

from belbench.data.checksums import checksum
from belbench.data.files import NO_ROOM, atomic, sha256
from belbench.errors import BelbenchError
from belbench.sources._downloading.failures import (
    CUT_OFF,
    DAMAGED_ARCHIVE,
    NO_CONNECTION,
    OTHER_CHECKSUM,
    WEB_PAGE,
    FetchError,
    UnusableError,
    is_web_page,
)
from belbench.sources._downloading.patience import Patience, SilentHosts
from belbench.sources._downloading.staging import Partial, Staging, leftovers, staged

CONNECT_SECONDS = 3.0  # for the first attempt; it doubles with each failure, up to `timeout`
CHUNK_BYTES = 1 << 18

_Progress = Callable[[int, int | None], None]
_NOT_THERE = "not there"
_silent_hosts = SilentHosts()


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


def fetch(
    source: Source,
    folder: Path,
    mirror: Path | None = None,
    offline: bool = False,
    timeout: float = 20,
    attempts: int = 5,
    progress: _Progress | None = None,
) -> tuple[Path, str]:
    """Make `folder/<dataset>/<name>` a verified copy; return its path and SHA-256.

    During a download, `progress` is given the bytes so far and the total, if that is known.
    """
    return _Fetch(source, SilentHosts(), progress, folder, mirror, offline, timeout, attempts).run()


def fetch_all(
    sources: list[dict[str, Any]], fetching: dict[str, Any], progress: _Progress | None = None
) -> list[tuple[Path, str]]:
    """`fetch` for the plain values that a job is given.

    A host that never answered is not waited for again by this process for a few minutes.
    """
    mirror = Path(fetching["mirror"]).expanduser() if fetching["mirror"] else None
    options: dict[str, Any] = fetching | {
        "folder": Path(fetching["folder"]).expanduser(),
        "mirror": mirror,
    }
    return [_Fetch(Source(**each), _silent_hosts, progress, **options).run() for each in sources]


@dataclass
class _Fetch:
    """The search for one file, and what each place said."""

    source: Source
    silent_hosts: SilentHosts
    progress: _Progress | None
    folder: Path
    mirror: Path | None = None
    offline: bool = False
    timeout: float = 20
    attempts: int = 5
    waive_certificate: str = ""

    def __post_init__(self) -> None:
        self.place = Path(self.source.dataset, self.source.name)
        self.target = self.folder / self.place
        self.expected = expected_checksum(self.source)
        self.urls = () if self.offline else self.source.urls
        self.failures: dict[Path | str, UnusableError] = {}
        self.digests: dict[tuple[int, ...], str] = {}

    def run(self) -> tuple[Path, str]:
        digest = self._check_copy(self.target)
        if digest and leftovers(self.target):
            with suppress(OSError), staged(self.target) as staging:  # the cache may be read-only
                staging.clear()
        try:
            digest = digest or self._obtain()
        except (OSError, BelbenchError) as error:  # the latter is `atomic` on a full disk
            raise self._write_error(error) from error
        if not digest:
            raise self._error()
        return self.target, digest

    def _obtain(self) -> str | None:
        mirrored = self.mirror / self.place if self.mirror else None
        in_mirror = self._check_copy(mirrored) if mirrored else None
        if not (in_mirror or self.urls or leftovers(self.target, "refused")):
            return None
        with staged(self.target) as staging:
            # Whoever held the lock may have fetched it meanwhile.
            digest = self._check_copy(self.target)
            if not digest and mirrored and in_mirror:
                with atomic(self.target, mirrored.stat().st_size) as copy:
                    shutil.copyfile(mirrored, copy)
                digest = in_mirror
            digest = digest or self._accept_refused()
            for url in self.urls:
                digest = digest or self._try_url(url, staging)
            if digest:
                staging.clear()
            return digest

    def _check_copy(self, path: Path, is_refused: bool = False) -> str | None:
        """Return the file's digest if it is the right one; otherwise note why not."""
        try:
            if not path.is_file():
                raise UnusableError(_NOT_THERE)
            digest = self._digest(path)
            self._verify(path, digest, is_refused)
            return digest
        except OSError as error:
            cause = "a copy cannot be read"
            self.failures[path] = UnusableError(f"{cause} ({error.strerror})", cause=cause)
        except UnusableError as failure:
            self.failures[path] = failure
        return None

    def _digest(self, path: Path) -> str:
        identity = _identity(path)
        if identity not in self.digests:
            self.digests[identity] = checksum(path)
        return self.digests[identity]

    def _verify(self, path: Path, found: str, is_refused: bool = False) -> None:
        if found == self.expected:
            return
        with path.open("rb") as stream:
            start = stream.read(512)
        if not start.strip() or is_web_page(start):
            raise UnusableError(WEB_PAGE)
        if self.source.name.endswith(".zip") and not is_zipfile(path):
            raise UnusableError(DAMAGED_ARCHIVE, is_passing=True)
        if not self.expected:
            return
        size, listed = path.stat().st_size, self.source.bytes or 0
        short = f" It has only {size} of {listed} bytes." if size < listed else ""
        accept = (
            f"set datasets: {{{self.source.dataset}: "
            f"{{files: {{{self.source.name}: {{sha256: {found}}}}}}}}}"
        )
        if is_refused:
            accept += " and it is used as it is; delete it to download it again"
        raise UnusableError(
            f"its SHA-256 is {found}, but {self.expected} was expected.{short} "
            f"If you trust the new file, {accept}",
            cause=OTHER_CHECKSUM,
            remedy=f"If you trust {path}, {accept}.",
        )

    def _accept_refused(self) -> str | None:
        """Use a download that was kept aside, if its checksum has become the expected one."""
        for path in leftovers(self.target, "refused") if self.expected else ():
            if digest := self._check_copy(path, is_refused=True):
                path.replace(self.target)
                return digest
        return None

    def _try_url(self, url: str, staging: Staging) -> str | None:
        aside = staging.aside(url, self.expected)
        with staging.partial(url) as partial:
            try:
                if partial.offset or not aside.exists():
                    return self._download(url, partial, aside)
            except UnusableError as failure:
                if failure.cause != OTHER_CHECKSUM:
                    self.failures[url] = failure
                    return None
        kept = f"what it gave is kept aside as {aside}"
        self.failures[url] = UnusableError(kept, cause=OTHER_CHECKSUM)
        return None

    def _download(self, url: str, partial: Partial, aside: Path) -> str:
        # Imported here, as most calls find their file in the cache.
        from belbench.sources._downloading.connection import Connection
        from belbench.sources._downloading.transfer import Transfer

        progress = self.progress or (lambda size, total: None)
        transfer = Transfer(url, partial, bool(self.expected), CHUNK_BYTES, progress)
        patience = Patience(self.attempts, self.silent_hosts, most_bytes=partial.offset)
        may_start_again, last_digest = not aside.exists(), None
        while True:
            connect_seconds = min(CONNECT_SECONDS * 2 ** min(patience.failures, 10), self.timeout)
            try:
                hosts = (self.silent_hosts.check, self.waive_certificate)
                transfer.attempt(Connection(connect_seconds, self.timeout, *hosts))
                digest = sha256(partial.path)
                # With no stated length a cut looks like the end, unless it ends there twice.
                if not transfer.has_sure_end and digest not in (self.expected, last_digest):
                    last_digest = digest
                    self._check_length(partial.path)
                failure = self._settle(partial, digest, aside)
                if not failure:
                    return digest
                # The fault may lie in the pieces or the transfer, not in the server's file.
                is_doubtful = transfer.is_pieced or failure.is_passing
                if not (is_doubtful and may_start_again):
                    failure.is_passing = False
                    raise failure
                may_start_again, patience.most_bytes, patience.has_answered = False, 0, True
            except UnusableError as error:
                patience.wait_or_raise(error, partial.offset)

    def _check_length(self, path: Path) -> None:
        with path.open("rb") as stream:
            if is_web_page(stream.read(512)):
                return
        is_open_archive = self.source.name.endswith(".zip") and not is_zipfile(path)
        is_unproven = not (self.expected or self.source.bytes or self.source.name.endswith(".zip"))
        if is_open_archive or is_unproven or path.stat().st_size < (self.source.bytes or 0):
            raise UnusableError(CUT_OFF, is_passing=True)

    def _settle(self, partial: Partial, digest: str, aside: Path) -> UnusableError | None:
        """Put a finished download in the cache; or else aside or away, and return why."""
        try:
            self._verify(partial.path, digest)
        except UnusableError as failure:
            if failure.cause == OTHER_CHECKSUM:
                partial.move_to(aside)
                self.digests[_identity(aside)] = digest
                self._check_copy(aside, is_refused=True)
            partial.discard()
            return failure
        partial.move_to(self.target)
        return None

    def _error(self) -> FetchError:
        lines = [f"{place}: {failure}" for place, failure in self.failures.items()]
        lines += ["no URL was tried, as `offline` is true"] * self.offline
        message = (
            f"Cannot get {self.source.name} of dataset {self.source.dataset}:\n"
            + "".join(f"  - {line}\n" for line in lines)
            + f"Put the file at {self.target} by hand, or set `mirror` to a folder that holds "
            f"{self.place}. `make demo` needs no data and no network."
        )
        # The most telling failure speaks for all; among equals, the place that was tried last.
        telling = [each for each in reversed(self.failures.values()) if each.cause != _NOT_THERE]
        telling.sort(key=lambda each: (not each.remedy, each.cause == NO_CONNECTION))
        if telling:
            return FetchError(message, telling[0].cause, telling[0].remedy)
        looked_in = "mirror" if self.mirror else "cache"
        why_not = "`offline` is true" if self.offline else "it has no URL"
        return FetchError(message, f"not in the {looked_in}, and {why_not}")

    def _write_error(self, error: OSError | BelbenchError) -> FetchError:
        if isinstance(error, OSError) and error.errno not in NO_ROOM:
            cause, detail = "the cache cannot be written", f" ({error.strerror or error})"
            remedy = "Set `download: {folder: ...}` to a folder that you can write to."
        else:
            cause, detail = "the disk is full", ""
            remedy = "Free some space and run again; finished jobs and downloaded bytes are kept."
        return FetchError(f"Cannot write {self.target}: {cause}{detail}. {remedy}", cause, remedy)


def _identity(path: Path) -> tuple[int, ...]:
    """What stays equal while a file is neither replaced nor written to."""
    status = path.stat()
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns
