"""How one place fails to give a file, and how a whole fetch fails."""

from belbench.errors import BelbenchError

NO_CONNECTION = "no connection"
OTHER_CHECKSUM = "its checksum is not the expected one"
CUT_OFF = "the transfer stalled or was cut off"
WEB_PAGE = "it is empty or a web page, not the file"
DAMAGED_ARCHIVE = "the archive is cut off or damaged"


class UnusableError(Exception):
    """One source failed; `is_passing` says that trying it again may help.

    `cause` is the reason without its particulars, and `remedy` is as in `FetchError`.
    """

    def __init__(
        self, reason: str, is_passing: bool = False, *, cause: str = "", remedy: str = ""
    ) -> None:
        super().__init__(reason)
        self.is_passing, self.cause, self.remedy = is_passing, cause or reason, remedy


class BusyError(UnusableError):
    """The server said how many seconds to wait before asking again."""

    def __init__(self, reason: str, seconds: float) -> None:
        super().__init__(reason, is_passing=True)
        self.seconds = seconds


class UnansweredError(UnusableError):
    """No connection to `host` came about, so nothing is known about the file."""

    def __init__(
        self, reason: str, is_passing: bool, *, cause: str, host: str, is_timeout: bool = False
    ) -> None:
        super().__init__(reason, is_passing, cause=cause)
        self.host, self.is_timeout = host, is_timeout


class FetchError(BelbenchError):
    """A file cannot be had.

    `cause` is a short phrase, equal for files that failed alike. `remedy` is a sentence about this
    file, or empty where putting the file in place by hand is the whole answer.
    """

    # The defaults let it be unpickled, which passes the message alone and then sets the rest.
    def __init__(self, message: str, cause: str = "", remedy: str = "") -> None:
        super().__init__(message)
        self.cause, self.remedy = cause, remedy


def is_web_page(start: bytes) -> bool:
    """Tell from a file's first bytes whether it is a sign-in or error page."""
    return start.lstrip().lower().startswith((b"<!doctype html", b"<html"))
