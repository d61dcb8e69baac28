"""Sending one request, and saying in plain words why it got no answer."""

import socket
import ssl
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http.client import HTTPResponse
from typing import Any, Literal
from urllib.parse import urlsplit

import requests
from requests.adapters import HTTPAdapter
from urllib3.exceptions import HTTPError

from belbench.data.certificates import verification, waiver_advice
from belbench.sources._downloading.failures import (
    CUT_OFF,
    NO_CONNECTION,
    UnansweredError,
    UnusableError,
)


class _FinalResponse(HTTPResponse):
    """The standard library reads past status 100, but takes 102 or 103 for the answer."""

    def begin(self) -> None:
        super().begin()
        while 101 < self.status < 200:
            self.headers = None  # type: ignore[assignment]
            super().begin()


class Connection(HTTPAdapter):
    """Gives TCP `connect_seconds`, and the TLS handshake and each read `timeout`.

    urllib3 has one limit for TCP and TLS, and its errors do not say which of them failed.
    `check_host` may refuse a host before it is contacted, also after a redirect.
    """

    def __init__(
        self,
        connect_seconds: float,
        timeout: float,
        check_host: Callable[[str], None],
        waived: str = "",
    ) -> None:
        super().__init__()
        self._connect_seconds, self._timeout = connect_seconds, timeout
        self._waived = waived
        self._check_host, self._host = check_host, ""
        self._phase: Literal["unsent", "tcp", "handshake", "open"] = "unsent"

    @contextmanager
    def get(self, url: str, headers: dict[str, str]) -> Iterator[requests.Response]:
        with requests.Session() as session:
            session.mount("http://", self)
            session.mount("https://", self)
            limits = (self._connect_seconds, self._timeout)
            try:
                response = session.get(url, headers=headers, stream=True, timeout=limits)
            except (OSError, HTTPError, ValueError) as error:
                raise self._explain(error) from error
            with response:
                yield response

    def send(self, request: Any, *args: Any, **options: Any) -> requests.Response:
        with verification(request.url, options, self._waived) as chosen:
            return super().send(request, *args, **chosen)

    def get_connection_with_tls_context(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        parts = urlsplit(request.url)
        self._host = f"{parts.hostname}:{parts.port or parts.scheme}"
        self._check_host(self._host)
        pool: Any = super().get_connection_with_tls_context(request, *args, **kwargs)
        plain: Any = type(pool).ConnectionCls
        owner = self

        class Watched(plain):
            response_class = _FinalResponse

            def _new_conn(self) -> socket.socket:
                owner._phase = "tcp"
                connected = super()._new_conn()
                owner._phase = "handshake"
                connected.settimeout(owner._timeout)
                return connected

            def connect(self) -> None:
                super().connect()
                owner._phase = "open"

        pool.ConnectionCls = Watched
        return pool

    def _explain(self, error: Exception) -> UnusableError:
        causes = list(_causes(error))

        def first(kind: type[BaseException]) -> Any:
            return next((cause for cause in causes if isinstance(cause, kind)), None)

        def unanswered(cause: str, detail: str, is_passing: bool) -> UnansweredError:
            return UnansweredError(
                f"{cause} ({detail})",
                is_passing,
                cause=cause,
                host=self._host,
                is_timeout=first(TimeoutError) is not None,
            )

        if certificate := first(ssl.SSLCertVerificationError):
            cause = "its TLS certificate could not be verified"
            detail = getattr(certificate, "verify_message", certificate)
            remedy = waiver_advice(self._host.rpartition(":")[0])
            return UnusableError(f"{cause} ({detail}). {remedy}", cause=cause, remedy=remedy)
        if isinstance(error, requests.TooManyRedirects):
            return UnusableError("too many redirects")
        if isinstance(error, ValueError) or self._phase == "unsent":
            cause = "the request could not be made"
            return UnusableError(f"{cause} ({error})", cause=cause)
        if self._phase == "open":
            return UnusableError(CUT_OFF, is_passing=True)
        if first(TimeoutError):
            what = "the host" if self._phase == "tcp" else "the TLS handshake"
            return unanswered(NO_CONNECTION, f"{what} timed out", is_passing=True)
        detail = getattr(causes[-1], "strerror", None) or str(causes[-1])
        if isinstance(error, requests.exceptions.ProxyError):
            return unanswered(NO_CONNECTION, f"through the proxy: {detail}", is_passing=False)
        if self._phase == "tcp":
            return unanswered(NO_CONNECTION, detail, is_passing=False)
        return unanswered("the TLS handshake was broken off", detail, is_passing=True)


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    """Yield an error and those that it wraps, down to the socket's own."""
    while error:
        yield error
        if type(error).__module__ in ("builtins", "socket", "ssl"):
            return  # further down is only what the caller happened to be handling
        wrapped = (argument for argument in error.args if isinstance(argument, BaseException))
        error = error.__cause__ or next(wrapped, None) or error.__context__
