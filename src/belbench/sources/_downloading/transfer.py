"""One attempt at a URL, which continues an unfinished download where that is safe."""

import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from itertools import chain

from requests import Response
from urllib3 import Retry
from urllib3.exceptions import HTTPError, InvalidHeader

from belbench.sources._downloading.connection import Connection
from belbench.sources._downloading.failures import (
    CUT_OFF,
    WEB_PAGE,
    BusyError,
    UnusableError,
    is_web_page,
)
from belbench.sources._downloading.staging import Partial

# Offsets count the bytes as they were sent, so those must be the file's own.
UNENCODED = {"Accept-Encoding": "identity"}
ANSWERS_TO_A_BAD_RANGE = (206, 400, 412, 416, 501)


@dataclass
class Transfer:
    url: str
    partial: Partial
    has_checksum: bool
    chunk_bytes: int
    progress: Callable[[int, int | None], None]
    is_pieced: bool = False  # the bytes came in more than one answer
    has_sure_end: bool = False  # a cut would have been noticed

    def attempt(self, connection: Connection) -> None:
        """Bring the partial file to its end, or raise `UnusableError`."""
        if not (self.partial.offset and self._resume(connection)):
            with connection.get(self.url, UNENCODED) as response:
                self._start(response)

    def _resume(self, connection: Connection) -> bool:
        """Return False if the whole file has to be asked for."""
        partial, offset = self.partial, self.partial.offset
        if not (partial.validator or self.has_checksum):
            return False
        headers = UNENCODED | {"Range": f"bytes={offset}-"}
        if partial.validator:
            headers["If-Range"] = partial.validator
        with connection.get(self.url, headers) as response:
            if response.status_code not in ANSWERS_TO_A_BAD_RANGE:
                self._start(response)
                return True
            first, total = _content_range(response)
            is_same_file = partial.total in (None, total) and (
                not partial.validator or _version(response) in (None, partial.validator)
            )
            if response.status_code == 416 and is_same_file and total == offset:
                self.is_pieced = self.has_sure_end = True
                self.progress(offset, total)
                return True
            if response.status_code != 206 or first != offset:
                return False
            # With no total, a part could pass for the rest.
            if not is_same_file or _is_encoded(response) or not (total or self.has_checksum):
                return False
            self.is_pieced, partial.total = True, total
            self._receive(response, self._chunks(response))
            return True

    def _start(self, response: Response) -> None:
        first, total = _content_range(response)
        if response.status_code != 206 or first != 0:
            _check_status(response)
            length = response.headers.get("Content-Length", "")
            total = int(length) if re.fullmatch(r"[0-9]{1,18}", length) else None
        elif total is None and not self.has_checksum:
            raise UnusableError("it sent a part of the file, and not the size of the whole")
        chunks = self._chunks(response)
        start = next(chunks, b"")
        # A hotel's sign-in page must not cost the bytes that are already here.
        if self.partial.offset and (not start or is_web_page(start)):
            raise UnusableError(WEB_PAGE)
        validator, is_encoded = _validator(response), _is_encoded(response)
        is_resumable = not is_encoded and bool(validator or self.has_checksum)
        self.partial.begin(validator, None if is_encoded else total, is_resumable)
        self.is_pieced = False
        self._receive(response, chain([start], chunks))

    def _receive(self, response: Response, chunks: Iterator[bytes]) -> None:
        total, size, told = self.partial.total, 0, None
        for size in self.partial.append(chunks):
            if told is None or size - told >= self.chunk_bytes:
                self.progress(told := size, total)
        if size != told:
            self.progress(size, total)
        if total is not None and size != total:
            if size > total:
                self.partial.discard()
            raise UnusableError(CUT_OFF, is_passing=True)
        self.has_sure_end = (
            total is not None
            or _is_encoded(response)
            or (
                response.status_code != 206
                and (response.raw.chunked or "Content-Length" in response.headers)
            )
        )

    def _chunks(self, response: Response) -> Iterator[bytes]:
        # `read1` gives what has arrived, where `read` would lose it in a stall.
        chunks = iter(lambda: response.raw.read1(self.chunk_bytes, decode_content=False), b"")
        encoding = response.headers.get("Content-Encoding", "").lower()
        if _is_encoded(response) and encoding not in ("gzip", "x-gzip", "deflate"):
            raise UnusableError(f"it came compressed as {encoding}, which was not asked for")
        try:
            yield from _inflated(chunks) if _is_encoded(response) else chunks
        except (HTTPError, OSError, zlib.error) as error:
            raise UnusableError(CUT_OFF, is_passing=True) from error


def _inflated(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """urllib3 would take a compressed stream that is cut off for a whole one."""
    stream = None
    for chunk in chunks:
        while chunk:
            if not stream or stream.eof:
                stream = zlib.decompressobj(32 + zlib.MAX_WBITS)  # gzip or zlib, by its header
            if inflated := stream.decompress(chunk):
                yield inflated
            chunk = stream.unused_data
    if stream and not stream.eof:
        raise zlib.error("the stream has no end")


def _check_status(response: Response) -> None:
    status = response.status_code
    if status in (200, 203):
        return
    reason, is_passing = f"HTTP status {status}", status >= 500 or status in (408, 429)
    try:
        seconds = Retry().get_retry_after(response.raw)
    except (InvalidHeader, ValueError, OverflowError):
        seconds = None
    raise (
        BusyError(reason, seconds) if is_passing and seconds else UnusableError(reason, is_passing)
    )


def _content_range(response: Response) -> tuple[int | None, int | None]:
    """Return the first byte's position and the whole file's size, each where it is stated."""
    pattern = r"bytes (?:([0-9]{1,18})-[0-9]+|\*)/(?:([0-9]{1,18})|\*)"
    match = re.fullmatch(pattern, response.headers.get("Content-Range", "").strip())
    first, total = match.groups() if match else (None, None)
    return int(first) if first else None, int(total) if total else None


def _version(response: Response) -> str | None:
    return response.headers.get("ETag") or response.headers.get("Last-Modified")


def _validator(response: Response) -> str | None:
    """Return what is sure to change with the file. `If-Range` may carry no other (RFC 9110).

    That is a strong ETag; or, with no ETag at all, a date that was already past.
    """
    if tag := response.headers.get("ETag"):
        return None if tag.startswith("W/") else tag
    with suppress(KeyError, ValueError, TypeError):
        changed, sent = (response.headers[name] for name in ("Last-Modified", "Date"))
        return changed if parsedate_to_datetime(changed) < parsedate_to_datetime(sent) else None
    return None


def _is_encoded(response: Response) -> bool:
    return response.headers.get("Content-Encoding", "").lower() not in ("", "identity")
