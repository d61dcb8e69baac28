"""When to try a URL again, how long to wait first, and which hosts to leave alone."""

from dataclasses import dataclass, field
from random import Random
from time import monotonic, sleep

from belbench.sources._downloading.failures import BusyError, UnansweredError, UnusableError

FIRST_WAIT_SECONDS = 2
MAX_WAIT_SECONDS = 60
MAX_RETRY_AFTER_SECONDS = 120
MAX_FREE_ATTEMPTS = 100
MAX_SILENT_ATTEMPTS = 3
SLOW_FAILURE_SECONDS = 2
REMEMBERED_SECONDS = 300


class SilentHosts:
    """The hosts that lately cost a long wait and never answered."""

    def __init__(self) -> None:
        self._failures: dict[str, tuple[float, str]] = {}

    def add(self, failure: UnansweredError) -> None:
        self._failures[failure.host] = (monotonic() + REMEMBERED_SECONDS, failure.cause)

    def check(self, host: str) -> None:
        until, cause = self._failures.get(host, (0, ""))
        if cause and monotonic() < until:
            raise UnusableError(f"{cause} (for an earlier file, so not tried again)", cause=cause)


@dataclass
class Patience:
    """The attempts that one URL has left. `most_bytes` is the furthest that its download got."""

    attempts: int
    silent_hosts: SilentHosts
    most_bytes: int
    failures: int = 0  # since the download last got further
    free_attempts: int = 0
    has_answered: bool = False
    started: float = field(default_factory=lambda: monotonic())

    def wait_or_raise(self, failure: UnusableError, kept_bytes: int) -> None:
        """Return when it is time for the next attempt; raise if there is to be none."""
        if kept_bytes > self.most_bytes and self.free_attempts < MAX_FREE_ATTEMPTS:
            self.most_bytes, self.failures = kept_bytes, 0
            self.free_attempts += 1
        else:
            self.failures += 1
        if not isinstance(failure, UnansweredError):
            self.has_answered = True
            is_over = not failure.is_passing or self.failures >= self.attempts
        elif self.has_answered:  # the network was there a moment ago, so it may well come back
            is_over = self.failures >= self.attempts
        else:
            is_over = self._gives_up_on_host(failure)
        if is_over:
            raise failure
        sleep(self._seconds_to_wait(failure))

    def _gives_up_on_host(self, failure: UnansweredError) -> bool:
        limit = min(self.attempts, MAX_SILENT_ATTEMPTS) if failure.is_timeout else self.attempts
        if failure.is_passing and self.failures < limit:
            return False
        # A refusal is quick to meet again; a name look-up whose packets are lost is not.
        if failure.is_passing or monotonic() - self.started > SLOW_FAILURE_SECONDS:
            self.silent_hosts.add(failure)
        return True

    def _seconds_to_wait(self, failure: UnusableError) -> float:
        # Not urllib3's back-off, which starts at zero and cannot see a body that was cut off.
        doubled = FIRST_WAIT_SECONDS * 2 ** max(self.failures - 1, 0)
        # The jitter keeps parallel jobs from returning all at once.
        seconds = min(doubled, MAX_WAIT_SECONDS) + Random().random()
        if not isinstance(failure, BusyError):
            return seconds
        if failure.seconds > MAX_RETRY_AFTER_SECONDS:
            raise UnusableError(
                f"{failure}, and the server asks for a wait of {failure.seconds:.0f} s",
                cause=failure.cause,
                remedy=f"Run again in {failure.seconds / 60:.0f} minutes, as its server asks.",
            )
        return max(seconds, failure.seconds)
