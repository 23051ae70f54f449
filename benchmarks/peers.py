"""The same posterior from a line-by-line Stan program and from JAGS. Each gives draws and CPU seconds."""

import os
import resource
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import stanli

from commdyn.models.states import States

PROGRAMS = Path(__file__).parent / "peers"
VARIABLES = ["a", "G", "beta", "C", "d"]


def line_by_line(community, chains, warmup, draws, seed):
    """On stanli, as commdyn is, with Stan's default sampler."""
    states = States.of(community)
    rows, columns = states.unknown_cells
    data = _common(community) | {
        "observed": np.nan_to_num(states.z),
        "n_missing": len(rows),
        "missing_row": rows + 1,
        "missing_column": columns + 1,
    }
    started = time.process_time()
    model = stanli.Model(stan_file=PROGRAMS / "line_by_line.stan", data=data)
    fit = model.sample(chains=chains, warmup=warmup, samples=draws, seed=seed, parallel_chains=1, refresh=0)
    seconds = time.process_time() - started
    return {name: fit[name].reshape(chains, draws, *fit[name].shape[1:]) for name in VARIABLES}, seconds


def jags(program, community, chains, warmup, draws, seed):
    """With the glm module loaded, from least-squares starting values."""
    states, n = States.of(community), len(community.groups)
    data = _common(community) | {
        "z": states.z,
        "other": np.array([np.delete(np.arange(n), i) + 1 for i in range(n)]),
        "zeros": np.zeros(n),
    }
    spread = community.spread.to_numpy()
    start = {
        "sigma": 0.5 * spread,
        "root_d": 0.2 * spread,
        "z": np.where(states.missing, states.rough(), np.nan),
    }
    script = [
        "load glm",
        f'model in "{PROGRAMS / program}.jags"',
        'data in "data.R"',
        f"compile, nchains({chains})",
    ]
    script += [f'parameters in "start{chain}.R", chain({chain + 1})' for chain in range(chains)]
    script += ["initialize", f"adapt {warmup}", *(f"monitor {name}" for name in VARIABLES), f"update {draws}"]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "data.R").write_text(_dump(data))
        for chain in range(chains):
            generator = f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {100 * seed + chain}\n'
            (folder / f"start{chain}.R").write_text(_dump(start) + generator)
        (folder / "script").write_text("\n".join([*script, "coda *", "exit", ""]))
        before = _children_seconds()
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        subprocess.run(
            ["jags", "script"], cwd=folder, env=environment, check=True, capture_output=True, timeout=3000
        )
        seconds = _children_seconds() - before
        names = pd.read_csv(folder / "CODAindex.txt", sep=r"\s+", header=None)[0].str.partition("[")[0]
        values = np.stack([np.loadtxt(folder / f"CODAchain{chain + 1}.txt")[:, 1] for chain in range(chains)])
    values = values.reshape(chains, len(names), draws).swapaxes(1, 2)
    found = {name: values[..., (names == name).to_numpy()] for name in VARIABLES}
    # JAGS lists a matrix by column.
    by_row = {name: found[name].reshape(chains, draws, -1, n).swapaxes(2, 3) for name in ["G", "beta", "C"]}
    return found | by_row, seconds


def _common(community):
    x = community.scaled_conditions.to_numpy()
    return {
        "n": len(community.groups),
        "T": len(x),
        "Q": x.shape[1],
        "x": x,
        "spread": community.spread.to_numpy(),
    }


def _dump(values):
    """R's dump format, which JAGS reads."""
    lines = []
    for name, value in values.items():
        array = np.asarray(value, dtype=float)
        text = f"c({', '.join('NA' if np.isnan(v) else repr(float(v)) for v in array.ravel(order='F'))})"
        if array.ndim > 1:
            text = f"structure({text}, .Dim = c({', '.join(map(str, array.shape))}))"
        lines.append(f'"{name}" <- {text}\n')
    return "".join(lines)


def _children_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
