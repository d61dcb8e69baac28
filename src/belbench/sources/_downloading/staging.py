"""What lies beside a file until it is in the cache: a lock, unfinished and refused downloads."""

import errno
import fcntl
import hashlib
import json
import os
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from uuid import uuid4

from belbench.data.files import PARTIAL_PREFIX, RESERVED_BYTES

NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


class Partial:
    """The bytes that one URL has given so far, and what its server said about the whole file."""

    def __init__(self, path: Path) -> None:
        self.path, self._record = path, path.with_name(f"{path.name}.json")
        self.validator: str | None = None
        self.total: int | None = None
        self.is_resumable = False
        # A kill may have cut the record short; the download then starts again.
        with suppress(OSError, ValueError, KeyError, TypeError):
            record = json.loads(self._record.read_text())
            self.validator, self.total = record["validator"], record["total"]
            self.is_resumable = True

    @property
    def offset(self) -> int:
        """The number of bytes that need not be asked for again."""
        return self.path.stat().st_size if self.is_resumable and self.path.exists() else 0

    def begin(self, validator: str | None, total: int | None, is_resumable: bool) -> None:
        # The old bytes go first, so that no kill can leave them under the new record.
        self.discard()
        self.validator, self.total, self.is_resumable = validator, total, is_resumable
        if is_resumable:
            self._record.write_text(json.dumps({"validator": validator, "total": total}))

    def append(self, chunks: Iterable[bytes]) -> Iterator[int]:
        """Write the chunks, and yield the file's size at the start and after each."""
        with self.path.open("ab") as stream:
            size = next_check = stream.tell()
            yield size
            for chunk in chunks:
                if size >= next_check:
                    self._check_room(max(len(chunk), (self.total or 0) - size))
                    next_check = size + RESERVED_BYTES // 2
                size += stream.write(chunk)
                stream.flush()
                yield size

    def _check_room(self, size: int) -> None:
        if shutil.disk_usage(self.path.parent).free < size + RESERVED_BYTES:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def move_to(self, path: Path) -> None:
        self.path.replace(path)
        self.discard()

    def discard(self) -> None:
        self.path.unlink(missing_ok=True)
        self._record.unlink(missing_ok=True)
        self.is_resumable = False


@dataclass(frozen=True)
class Staging:
    """The right to write beside `target`; see `staged`."""

    target: Path
    is_locked: bool = True

    @contextmanager
    def partial(self, url: str) -> Iterator[Partial]:
        """Yield the URL's unfinished download, which outlives the block if it can be resumed."""
        name = f"{self.target.name}.{_tag(url)}.part"
        if not self.is_locked:  # so nobody else may know the name
            name = f"{PARTIAL_PREFIX}{os.getpid()}-{uuid4().hex}"
        partial = Partial(self.target.with_name(name))
        try:
            yield partial
        finally:
            if not (self.is_locked and partial.offset):
                partial.discard()

    def aside(self, url: str, expected: str | None) -> Path:
        """Where a refused download is kept. With another expectation, the URL is asked again."""
        return self.target.with_name(f"{self.target.name}.{_tag(f'{url} {expected}')}.refused")

    def clear(self) -> None:
        for path in leftovers(self.target):
            path.unlink(missing_ok=True)


def _tag(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:8]


def leftovers(target: Path, kinds: str = r"part|part\.json|refused") -> list[Path]:
    pattern = re.compile(rf"{re.escape(target.name)}\.[0-9a-f]{{8}}\.({kinds})")
    return sorted(path for path in target.parent.glob("*") if pattern.fullmatch(path.name))


@contextmanager
def staged(target: Path) -> Iterator[Staging]:
    """Wait until nobody else is fetching `target`. The lock ends with its holder, even by kill."""
    target.parent.mkdir(parents=True, exist_ok=True)
    lock = target.with_name(f".{target.name}.lock")
    while True:
        with lock.open("a") as stream:
            is_locked = _lock(stream.fileno())
            # The last holder removed the file that was waited for, and a third may hold a new one.
            if is_locked and not _is_at(stream.fileno(), lock):
                continue
            try:
                yield Staging(target, is_locked)
            finally:
                lock.unlink(missing_ok=True)
            return


def _lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
    except OSError as error:
        if error.errno in NO_LOCKS:  # as on some clusters' file systems
            return False
        raise
    return True


def _is_at(descriptor: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except OSError as error:
        if error.errno in (errno.ENOENT, errno.ESTALE):
            return False
        raise
