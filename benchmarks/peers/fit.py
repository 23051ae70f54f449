"""One program's fit of the reduced model, in a process of its own: `fit.py PROGRAM FOLDER`.

It reads FOLDER/data.npz, and writes FOLDER/draws.npz with the CPU seconds of the iterations. Each function imports
its own program, as that is part of a cold start, and PyMC has an environment of its own.
"""

import os
import resource
import subprocess
import sys
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
VARIABLES = ["a", "G", "beta", "C", "d"]


def seconds():
    return sum(os.times()[:4])


def commdyn(data, folder):
    """The first attempt, with the default settings."""
    from commdyn.bundled import stan_program
    from commdyn.config.model import ModelSettings
    from commdyn.config.sampler import SamplerSettings
    from commdyn.data.community import Community
    from commdyn.sampling.engines.registry import get_engine
    from commdyn.sampling.fitting import fit_model

    get_engine("stanli").compile(stan_program("gompertz"), folder)
    community, started = Community.load(folder / "community.nc"), seconds()
    fit = fit_model(ModelSettings(), community, SamplerSettings(retries=0), compiled=folder)
    return {name: fit.draws[name].to_numpy() for name in VARIABLES}, fit.run["warmup"][0], seconds() - started


def line_by_line(data, folder):
    """On stanli, as commdyn is, with Stan's default sampler."""
    import stanli

    rows, columns = np.nonzero(np.isnan(data["z"]))
    given = {name: data[name] for name in ("n", "T", "Q", "x", "spread")} | {
        "observed": np.nan_to_num(data["z"]),
        "n_missing": len(rows),
        "missing_row": rows + 1,
        "missing_column": columns + 1,
    }
    model, started = stanli.Model(stan_file=HERE / "line_by_line.stan", data=given), seconds()
    fit = model.sample(chains=2, warmup=300, samples=1000, seed=1, parallel_chains=1, refresh=0)
    return (
        {name: fit[name].reshape(2, 1000, *fit[name].shape[1:]) for name in VARIABLES},
        300,
        seconds() - started,
    )


def pymc(data, folder):
    """One Cholesky factorisation whose scalars are vectors over time. nutpie's low-rank metric gave a lower ESS."""
    import nutpie
    import pymc as pm
    import pytensor.tensor as pt

    n, spread, gaps, others = data["n"], data["spread"], np.isnan(data["z"]), ~np.eye(data["n"], dtype=bool)
    with pm.Model() as model:
        a = pm.Normal("a", 0, spread)
        links = pm.Laplace("links", 0, 1 / pm.Gamma("link_rate", 2, 0.2), shape=n * (n - 1))
        G = pt.diag(pm.Normal("own", -0.5, 0.5, shape=n))[others].set(
            links * np.outer(spread, 1 / spread)[others]
        )
        effects = pm.Laplace("effects", 0, 1 / pm.Gamma("beta_rate", 2, 0.3), shape=(n, data["Q"]))
        root = pm.LKJCholeskyCov(
            "root", eta=2, n=n, sd_dist=pm.HalfNormal.dist(spread), store_in_trace=False
        )[0]
        G, beta = pm.Deterministic("G", G), pm.Deterministic("beta", effects * spread[:, None])
        C, d = (
            pm.Deterministic("C", root @ root.T),
            pm.Deterministic("d", pm.HalfNormal("root_d", 0.5 * spread) ** 2),
        )
        z = pt.as_tensor(np.nan_to_num(data["z"]))[gaps].set(pm.Flat("missing", shape=int(gaps.sum())))
        residual, extra = (
            (z[1:] - z[:-1] - a - z[:-1] @ G.T - data["x"][1:] @ beta.T).T,
            (d * pt.exp(-z[:-1])).T,
        )
        L, white = {}, []
        for i in range(n):
            for j in range(i):
                L[i, j] = (C[i, j] - sum(L[i, k] * L[j, k] for k in range(j))) / L[j, j]
            L[i, i] = pt.sqrt(C[i, i] + extra[i] - sum(L[i, k] ** 2 for k in range(i)))
            white.append((residual[i] - sum(L[i, k] * white[k] for k in range(i))) / L[i, i])
        pm.Potential("steps", -sum((0.5 * white[i] ** 2 + pt.log(L[i, i])).sum() for i in range(n)))
    compiled, started = nutpie.compile_pymc_model(model), seconds()
    trace = nutpie.sample(compiled, draws=1000, tune=400, chains=2, cores=1, seed=1, progress_bar=False)
    return {name: trace.posterior[name].to_numpy() for name in VARIABLES}, 400, seconds() - started


def varmax(data, folder):
    """Maximum likelihood, with no demographic variance. Its draws are from the estimates' asymptotic normal."""
    from statsmodels.tsa.statespace.varmax import VARMAX

    n, started = data["n"], seconds()
    fit = VARMAX(data["z"], data["x"], order=(1, 0), trend="c").fit(disp=False, maxiter=1000)
    assert fit.mle_retvals["converged"]
    draws = np.random.default_rng(1).multivariate_normal(fit.params, fit.cov_params(), (2, 1000))
    a, B, beta, lower = np.split(draws, np.cumsum([n, n * n, n * data["Q"]]), axis=-1)
    root = np.zeros((2, 1000, n, n))
    root[..., np.tri(n, dtype=bool)] = lower
    G, C = B.reshape(root.shape) - np.eye(n), root @ root.swapaxes(-1, -2)
    return {"a": a, "G": G, "beta": beta.reshape(2, 1000, n, -1), "C": C, "d": 0 * a}, 0, seconds() - started


def jags(data, folder, warmup=150, draws=400):
    """With the glm module, and one multivariate normal a step: a latent environmental term mixes ten times worse."""
    n, spread, z = data["n"], data["spread"], data["z"]
    others = np.array([np.delete(np.arange(n), i) + 1 for i in range(n)])
    (folder / "data.R").write_text(_dump(data | {"other": others}))
    start = _dump({"sigma": 0.5 * spread, "root_d": 0.2 * spread, "z": np.where(np.isnan(z), 0, np.nan)})
    script = ["load glm", f'model in "{HERE / "marginal.jags"}"', 'data in "data.R"', "compile, nchains(2)"]
    for chain in (1, 2):
        generator = f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {chain}\n'
        (folder / f"start{chain}.R").write_text(start + generator)
        script.append(f'parameters in "start{chain}.R", chain({chain})')
    script += ["initialize", f"adapt {warmup}", *(f"monitor {name}" for name in VARIABLES), f"update {draws}"]
    (folder / "script").write_text("\n".join([*script, "coda *", "exit", ""]))
    started = seconds()
    subprocess.run(["jags", "script"], cwd=folder, check=True, capture_output=True, timeout=3000)
    names = np.array([line.partition("[")[0] for line in (folder / "CODAindex.txt").read_text().splitlines()])
    values = np.stack([np.loadtxt(folder / f"CODAchain{chain}.txt")[:, 1] for chain in (1, 2)])
    values = values.reshape(2, len(names), draws).swapaxes(1, 2)
    found = {name: values[..., names == name] for name in VARIABLES}
    # JAGS lists a matrix by column.
    by_row = {name: found[name].reshape(2, draws, -1, n).swapaxes(2, 3) for name in ["G", "beta", "C"]}
    return found | by_row, warmup, seconds() - started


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


if __name__ == "__main__":
    folder = Path(sys.argv[2])
    data = {
        name: value if value.ndim else value.item() for name, value in np.load(folder / "data.npz").items()
    }
    draws, warmup, spent = globals()[sys.argv[1]](data, folder)
    # getrusage would count the memory of the process that started this one.
    own = int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])
    peak = max(own, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
    np.savez(folder / "draws.npz", warmup=warmup, seconds=spent, megabytes=peak / 1e3, **draws)
