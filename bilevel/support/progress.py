"""Progress bars for long work."""

import logging
import math
import statistics
import sys
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

Show = Callable[[float], None]  # Is told the share of the work that is done.


@contextmanager
def bar(label: str, wanted: bool | Show | None = None, delay: float = 0.0) -> Iterator[Show]:
    """By default only where somebody is watching, and only after `delay` seconds."""
    if callable(wanted):
        yield wanted
        return
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    watched &= not logging.getLogger("bilevel").isEnabledFor(logging.INFO)  # The two would mix.
    if not (watched if wanted is None else wanted):
        yield lambda share: None
        return
    from tqdm import tqdm

    layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(total=1.0, desc=label, bar_format=layout, leave=False, delay=delay, miniters=0) as it:
        yield lambda share: it.update(max(min(share, 1.0) - it.n, 0.0))


class JobProgress:
    """A bar for many jobs, with the time left. Without a terminal it prints at most 36 lines.

    `kinds` gives each job's kind. Jobs of one kind are expected to take about equally long.
    """

    STEPS, REMINDERS = 20, 15
    FIRST_SILENCE, LONGER = 20.0, 1.4  # Seconds without a line, and the factor for each further.

    def __init__(self, kinds: Mapping[Any, Hashable]) -> None:
        self._kinds, self._waiting = kinds, Counter(kinds.values())
        self._running: dict[Any, float] = {}  # Each job, with the time at which it started.
        self._durations: dict[Hashable, list[float]] = defaultdict(list)
        self._began, self._done, self._workers = time.monotonic(), 0, 1
        self._lock, self._closed = threading.Lock(), threading.Event()
        self._ticker = threading.Thread(target=self._tick, daemon=True)
        self._ticker.start()

    def started(self, job: Any) -> None:
        with self._lock:
            if job in self._kinds and job not in self._running:
                self._running[job] = time.monotonic()
                self._waiting[self._kinds[job]] -= 1
                self._workers = max(self._workers, len(self._running))

    def ended(self, job: Any) -> None:
        with self._lock:
            if job in self._running:
                duration = time.monotonic() - self._running.pop(job)
                self._durations[self._kinds[job]].append(duration)
                self._done += 1

    def close(self) -> None:
        self._closed.set()
        self._ticker.join()

    def _tick(self) -> None:
        terminal, step, reminders, printed = sys.stderr.isatty(), -1, 0, time.monotonic()
        while not self._closed.wait(0.5 if terminal else 2):
            if terminal:
                print(f"\r{self._line()}", end="", file=sys.stderr, flush=True)
                continue
            reached = self.STEPS * self._done // max(len(self._kinds), 1)
            silent = time.monotonic() - printed > self.FIRST_SILENCE * self.LONGER**reminders
            if reached > step or (silent and reminders < self.REMINDERS):
                reminders += reached == step
                step, printed = reached, time.monotonic()
                print(self._line(), file=sys.stderr, flush=True)
        print("\r" * terminal + self._line(), file=sys.stderr, flush=True)

    def _line(self) -> str:
        from tqdm import tqdm

        with self._lock:
            left = 0.0 if self._closed.is_set() else self._seconds_left()
        estimate = f", about {tqdm.format_interval(math.ceil(left))} left" if left else ""
        layout = f"|{{bar:25}}| {{n}}/{{total}} jobs in {{elapsed}}{estimate:20}"
        elapsed, total = time.monotonic() - self._began, max(len(self._kinds), 1)
        line = tqdm.format_meter(self._done, total, elapsed, ascii=" #", bar_format=layout)
        return str(line if sys.stderr.isatty() else line.rstrip())

    def _seconds_left(self) -> float:
        """0 until a job has ended. A kind that has not been seen counts as a typical one."""
        means = {kind: statistics.fmean(each) for kind, each in self._durations.items()}
        if not means:
            return 0.0
        typical, now = statistics.median(means.values()), time.monotonic()
        work = sum(count * means.get(kind, typical) for kind, count in self._waiting.items())
        for job, began in self._running.items():
            work += max(means.get(self._kinds[job], typical) - (now - began), 0.0)
        return work / self._workers
