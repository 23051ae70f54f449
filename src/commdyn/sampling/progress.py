"""How far the chains have got, and how long they will take: as plain lines, or as one live display."""

import json
import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import Any

RELAYED = "COMMDYN_RELAYED"
"""Set in the environment of a process whose parent shows its progress."""
_MARK = "commdyn-tick "


@dataclass(frozen=True)
class Tick:
    """One chain's progress. Times are in seconds."""

    fit: str
    attempt: int
    chain: int
    chains: int
    cores: int
    """How many chains can run at once."""
    done: int
    total: int
    elapsed: float
    left: float | None
    """None until it can be estimated."""

    @property
    def label(self) -> str:
        return f"{self.fit}, attempt {self.attempt}" if self.attempt > 1 else self.fit

    def encoded(self) -> str:
        return _MARK + json.dumps(asdict(self))

    @classmethod
    def decoded(cls, line: str) -> "Tick | None":
        """None for any other line that a process printed."""
        return cls(**json.loads(line.removeprefix(_MARK))) if line.startswith(_MARK) else None


def ticking(
    fit: str, attempt: int, chain: int, chains: int, cores: int, hear: Callable[[Tick], None]
) -> Callable[[int, int], None]:
    """Turn an engine's counts of iterations into ticks. The pace is that of the later half, as warm-up is slower."""
    started, seen = time.monotonic(), []

    def progress(done: int, total: int) -> None:
        elapsed = time.monotonic() - started
        seen.append((done, elapsed))
        earlier, then = seen[(len(seen) - 1) // 2]
        left = (total - done) * (elapsed - then) / (done - earlier) if done > earlier else None
        hear(Tick(fit, attempt, chain, chains, cores, done, total, elapsed, left))

    return progress


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


class Lines:
    """Progress as whole lines, which parallel jobs and logs can share. Long chains tell less often."""

    def __init__(self, tell: Callable[[str], None]) -> None:
        self._tell = tell
        self._due: dict[tuple[str, int], float] = {}
        self._estimated: set[str] = set()

    def say(self, line: str) -> None:
        self._tell(line)

    def jobs(self, done: int, total: int) -> None:
        """A log needs no count of the workflow's jobs."""

    def hear(self, tick: Tick) -> None:
        ended = tick.done == tick.total
        if tick.elapsed < self._due.get((tick.label, tick.chain), 2.0) and not ended:
            return
        self._due[tick.label, tick.chain] = tick.elapsed + min(max(2.0, tick.elapsed / 2), 60.0)
        if tick.left is not None and tick.label not in self._estimated:
            self._estimated.add(tick.label)
            whole = (tick.elapsed + tick.left) * math.ceil(tick.chains / tick.cores)
            self.say(
                f"{tick.label}: {tick.chains} chains will take about {duration(whole)}, "
                f"{min(tick.cores, tick.chains)} at a time"
            )
        bar = ("#" * (20 * tick.done // tick.total)).ljust(20, ".")
        left = "" if ended or tick.left is None else f", about {duration(tick.left)} left"
        self.say(
            f"{tick.label}, chain {tick.chain}: [{bar}] {tick.done}/{tick.total} iterations, "
            f"{tick.elapsed:.0f} s{left}"
        )


class Display(Lines):
    """A bar for the latest attempt of each fit, and one for the workflow's jobs, in a `rich.progress.Progress`."""

    def __init__(self, bars: Any, tell: Callable[[str], None], redraw: Callable[[], None]) -> None:
        super().__init__(tell)
        self._bars, self._redraw = bars, redraw
        self._jobs = bars.add_task("jobs", total=None, left="", visible=False)
        self._rows: dict[str, Any] = {}
        self._ticks: dict[str, dict[int, Tick]] = {}

    def jobs(self, done: int, total: int) -> None:
        self._bars.update(self._jobs, description=f"{done} of {total} jobs", completed=done, total=total)
        self._bars.update(self._jobs, visible=True)

    def hear(self, tick: Tick) -> None:
        if tick.fit not in self._rows:
            self._rows[tick.fit] = self._bars.add_task(tick.label, left="")
        known = self._ticks.get(tick.fit, {}).items()
        chains = {number: each for number, each in known if each.attempt == tick.attempt} | {tick.chain: tick}
        self._ticks[tick.fit] = chains
        self._bars.update(
            self._rows[tick.fit],
            description=tick.label,
            completed=sum(each.done / each.total for each in chains.values()),
            total=tick.chains,
            left=_time_left([list(chains.values())]),
        )
        left = _time_left([list(each.values()) for each in self._ticks.values()])
        self._bars.update(self._jobs, left=left and f"{left} of sampling")
        self._redraw()


def _time_left(fits: list[list[Tick]]) -> str:
    """A chain that has not begun is taken to be like the others of its fit."""
    remaining, cores = [], 1
    for ticks in fits:
        if timed := [(tick.elapsed, tick.left) for tick in ticks if tick.left is not None]:
            typical, cores = sum(map(sum, timed)) / len(timed), ticks[0].cores
            remaining += [left for _, left in timed] + [typical] * (ticks[0].chains - len(timed))
    return f"about {duration(max(sum(remaining) / cores, *remaining))} left" if any(remaining) else ""


@contextmanager
def showing(live: bool = True) -> Iterator[Lines]:
    """A live display on a terminal or in a notebook, and plain lines anywhere else."""
    plain = Lines(lambda line: print(line, flush=True))
    notebook = hasattr(getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)(), "kernel")
    if not live or not (notebook or sys.stdout.isatty()):
        yield plain
        return
    from rich import progress

    bars = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TextColumn("{task.fields[left]}"),
        refresh_per_second=4,
        transient=True,
    )
    if notebook:
        with _in_a_cell(bars) as redraw:
            yield Display(bars, plain.say, redraw)
    elif bars.console.is_dumb_terminal:
        yield plain
    else:
        with bars:
            yield Display(bars, lambda line: bars.console.out(line, highlight=False), lambda: None)


@contextmanager
def _in_a_cell(bars: Any) -> Iterator[Callable[[], None]]:
    """Rich's own live display needs ipywidgets there. An output that is updated needs nothing."""
    from IPython.display import display

    output, due = display(bars.make_tasks_table([]), display_id=True), 0.0

    def redraw() -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + 0.25
            output.update(bars.make_tasks_table(bars.tasks))

    yield redraw
    output.update(bars.make_tasks_table(bars.tasks))
