"""The frame around each workflow script."""

import gc
import os
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

from commdyn.errors import CommdynError
from commdyn.pipeline.faults import record_fault
from commdyn.sampling.progress import RELAYED, Lines, Tick, ticking

CORES, CHAINS = "COMMDYN_CORES", "COMMDYN_CHAINS"
"""For the estimates of time. They are in the environment, as a rule's params would make each a cause to rerun."""


@contextmanager
def job(snakemake: Any) -> Iterator[Callable[[str], None]]:
    """Send output to the rule's log, and give a function that tells the user too.

    A fault of the user's ends the job with its message alone. Any other leaves its traceback in the log.
    """
    gc.freeze()  # What the imports made is not searched again, at each collection and at exit.
    gc.set_threshold(50_000)  # Drawing makes many small objects, and few of them are garbage.
    terminal = sys.stdout  # Snakemake writes to standard error.
    path = Path(snakemake.log[0])
    with path.open("w", encoding="utf-8", buffering=1) as log, redirect_stdout(log), redirect_stderr(log):

        def tell(line: str) -> None:
            log.write(f"{line}\n")
            terminal.write(f"{line}\n")
            terminal.flush()

        try:
            yield tell
        except CommdynError as error:
            print(error)
            record_fault(error, path)
            sys.exit(error.exit_code)
        except KeyboardInterrupt:
            sys.exit(130)
        except Exception as error:
            traceback.print_exc()
            tell(f"{snakemake.rule} failed: {error!r}. The traceback is in {path}.")
            sys.exit(1)
        print(f"The job took {time.process_time():.2f} s of processor time.")


def chain_progress(
    fit: str, attempt: int, chain: int, tell: Callable[[str], None]
) -> Callable[[int, int], None]:
    """Under `commdyn run`, which shows all the chains together, each tick goes there and lines go to the log alone."""
    log, relayed = sys.stdout, bool(os.environ.get(RELAYED))
    lines = Lines((lambda line: print(line, file=log)) if relayed else tell)

    def hear(tick: Tick) -> None:
        lines.hear(tick)
        if relayed:
            os.write(1, f"{tick.encoded()}\n".encode())  # One write, which other jobs can't interleave.

    chains = int(os.environ.get(CHAINS, 1))
    return ticking(fit, attempt, chain, chains, int(os.environ.get(CORES, chains)), hear)


def prepare_progress(chains: int, cores: int | None) -> None:
    """Call this before the first job. `cores` is None on a cluster, whose jobs write to logs of their own."""
    os.environ.update({CHAINS: str(chains), CORES: str(cores or chains)})
    if cores is None:
        os.environ.pop(RELAYED, None)
