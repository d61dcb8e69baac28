"""How far a run is: a bar on a terminal, and a few lines in a log."""

import sys
import threading
import time
from collections.abc import Callable
from shutil import get_terminal_size

STEPS_IN_A_LOG, SHORTEST_PAUSE, LONGEST_SILENCE = 8, 5, 900  # lines, seconds, seconds
LONG_TRAINING, SILENCE_IN_TRAINING = 10, 60  # seconds


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


class Progress:
    """`costs` are the jobs' expected seconds; `downloaded` counts the bytes fetched so far.

    `training` gives the seconds and the classifier of the longest training under way.
    """

    def __init__(
        self,
        costs: dict[str, float],
        downloaded: Callable[[], int],
        training: Callable[[], tuple[float, str]],
    ) -> None:
        self._training = training
        self._pending, self._downloaded = dict(costs), downloaded
        self._jobs, self._cost, self._spent = len(costs), sum(costs.values()), 0.0
        self._failed, self._steps_told = 0, 0
        self._started = self._told = time.monotonic()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._show, daemon=True)
        self._thread.start()

    def finish(self, job: str, failed: bool = False) -> None:
        if job in self._pending:
            self._spent += self._pending.pop(job)
            self._failed += failed

    def skip(self, job: str) -> None:
        """Forget a job that waits for one that failed."""
        if job in self._pending:
            self._cost, self._jobs = self._cost - self._pending.pop(job), self._jobs - 1

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _share(self) -> float:
        return self._spent / self._cost if self._cost > 0 else 1

    def _status(self) -> str:
        elapsed, share = time.monotonic() - self._started, self._share()
        parts = [f"{self._jobs - len(self._pending):,} of {self._jobs:,} jobs"]
        parts += [f"{self._failed} failed"] * bool(self._failed)
        if megabytes := self._downloaded() // 10**6:
            parts.append(f"{megabytes:,} MB fetched")
        if 0.02 < share < 1:
            parts.append(f"about {duration(elapsed * (1 - share) / share)} left")
        seconds, classifier = self._training()
        if seconds > LONG_TRAINING:
            parts.append(f"training {classifier} for {duration(seconds)}")
        return ", ".join(parts)

    def _show(self) -> None:
        if sys.stderr.isatty():
            return self._draw_bar()
        while not self._closing.wait(0.5):
            step, silence = int(self._share() * STEPS_IN_A_LOG), time.monotonic() - self._told
            most = SILENCE_IN_TRAINING if self._training()[0] > LONG_TRAINING else LONGEST_SILENCE
            if silence > (SHORTEST_PAUSE if step > self._steps_told else most):
                print(f"{self._share():4.0%}  {self._status()}", file=sys.stderr, flush=True)
                self._steps_told, self._told = step, time.monotonic()
        return None

    def _draw_bar(self) -> None:
        from tqdm import tqdm

        layout = "{percentage:3.0f}% |{bar:24}| {desc}"
        width, height = get_terminal_size()  # tqdm draws nothing where a terminal reports no size
        with tqdm(total=1, bar_format=layout, leave=False, ncols=width - 1, nrows=height) as bar:
            while not self._closing.wait(0.25):
                bar.n = min(self._share(), 1)
                bar.set_description_str(self._status())
