"""Stopping a chain of a retry in mid-run, once it is sure to fail.

stanli tells only the count of iterations as it goes, so the length of the trees is inferred from the processor time.
"""

import signal
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from commdyn.sampling.engines.interface import Plan

SLOWER = 10
SATURATED = 0.75
"""With this share of the longest tree's gradients on average, half the trees are at the limit; 1% is allowed."""
FEWEST_ITERATIONS = 50
WORTH_STOPPING = 10.0
"""With fewer seconds than this to go, a chain runs to its end, and is judged as any other."""


@dataclass(frozen=True)
class Pace:
    """The cost of an iteration after the warm-up."""

    seconds: float
    gradients: float


class Watch:
    """Times a chain, and interrupts it as Ctrl-C would if its attempt is `abandoned` or its trees are saturated."""

    def __init__(
        self,
        plan: Plan,
        before: Pace | None,
        abandoned: Callable[[], str | None],
        clock: Callable[[], float] = time.process_time,
    ) -> None:
        self._plan, self._before, self._abandoned, self._clock = plan, before, abandoned, clock
        self._first: tuple[int, float] | None = None
        self.seconds = 0.0
        """Of an iteration after the warm-up, so far."""
        self.stopped: str | None = None

    def hear(self, done: int, total: int) -> None:
        slow = None
        if done >= total - self._plan.draws * self._plan.thin:
            self._first = self._first or (done, self._clock())
            if (iterations := done - self._first[0]) > 0:
                self.seconds = (self._clock() - self._first[1]) / iterations
            if iterations >= FEWEST_ITERATIONS and self.seconds * (total - done) > WORTH_STOPPING:
                slow = self._too_slow()
        # Only the main thread takes signals, and CmdStan's progress comes on another.
        reason = slow or self._abandoned()
        if reason and not self.stopped and threading.current_thread() is threading.main_thread():
            self.stopped = reason
            signal.raise_signal(signal.SIGINT)

    def _too_slow(self) -> str | None:
        if self._before is None or not self._before.seconds:
            return None
        times = self.seconds / self._before.seconds
        if times >= SLOWER and times * self._before.gradients >= SATURATED * 2**self._plan.max_depth:
            return f"its trees were saturated, and over {SLOWER} times as slow as those of the attempt before"
        return None
