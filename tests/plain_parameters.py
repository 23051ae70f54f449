"""From a point of a fast program to the parameters of the plain model, as `stan/reference/` names them.

Nearly all of them follow from the canonical draw. The functions named `…_internals` give the rest, and nothing else
here knows the variables or the data of a fast program. They get the variables at one point.
"""

import numpy as np
from programs import variables_at
from reference_programs import DATA
from scipy import linalg, special

from commdyn.model.spatial.gaps import Gaps, disc_centre

STEP = 1e-6
UNUSED = 0.5
"""For a parameter that the model at hand doesn't use."""


def gompertz_internals(at, data):
    """Of `stan/gompertz.stan` and `stan/latent.stan`: the learned sizes, and the lower levels of the hierarchies."""
    n, none = data["n"], np.empty(0)

    def signed(name):
        """A size that may be sampled with a sign, and that sign, which passes to what the size multiplies."""
        size = at[name][0] if np.size(at.get(name, none)) else UNUSED
        return abs(size), np.sign(size)

    names = ["driver_decay", "factor_decay", "persistence", "loading", "link_rate", "beta_rate"]
    found = {name: at[name] for name in names if name in at}
    sizes = {"link_size": "link_sd", "beta_size": "beta_sd", "v_sd": "site_sd", "Gamma_size": "level_sd"}
    found |= {plain: at.get(fast, none) for plain, fast in sizes.items()}
    found |= {
        "Gamma": at.get("level_effect", none),
        "L_v": at["L_site"],
        "factor_size": signed("loading_sd")[0],
    }
    found["trend_size"], found["delay_size"] = np.split(
        at.get("pooled_sd", none), [n * (data["n_trend"] > 0)]
    )
    for block in ("link", "beta"):
        if f"{block}_normal" in at:
            found[f"{block}_size"], sign = signed(f"{block}_sd")
            found[f"{block}_normal"] = sign * at[f"{block}_normal"].reshape(-1, n if block == "beta" else 1).T
    if "driver_sd" in at:
        found["link_size"], sign = signed("driver_sd")
        found["mixture"] = sign * signed("loading_sd")[1] * at.get("rotation_raw", none)
    if "persistence" in at:
        found["response_normal"] = sign * at["unit_response"]
    return found


def ricker_internals(at, data):
    """Each step's log K, in SDs from the typical one."""
    return {"shock": at.get("shock")}


def spatial_internals(at, data):
    """The fields in double precision, the loadings, and the log of this point's share among those with the same G."""
    n, rank = data["n"], data["rank"]
    tilt = at["core"][n * data["n_inputs"] + rank**2 :][: rank * (n - rank)].reshape(rank, n - rank)
    loading = at["L"] if data["n_factors"] else np.empty((n, 0))
    return {
        "surveyed": at["z"].reshape(-1, data["knots"], n).mT,
        "loading": loading * np.sign(np.diag(loading)),
        # A tilt beyond 1 gives the same axes as one below 1, and the two shares sum to one.
        "log_share": -np.log1p((tilt**2).sum(axis=1) ** 4).sum(),
    }


def correlation_root(covariance, correlated=True):
    root = np.linalg.cholesky(covariance) if correlated else np.ones((1, 1))
    return root / np.linalg.norm(root, axis=1, keepdims=True)


def gompertz_parameters(program):
    model, community = program.model, program.community
    data = DATA["terms"](model, community)
    n, columns, slow = data["n"], data["n_conditions"], data["n_slow"]
    spread, source_spread, full = data["spread"][:, None], data["source_spread"][:, None], data["correlated"]
    link = data["link_group"] - 1, data["link_source"] - 1
    unit, used, sites = (spread / source_spread.T)[link], community.in_use.values, len(community.sites)
    first_offsets = community.samples.references if model.latent else None
    step_of_row = np.cumsum(used) - 1
    sizes = dict.fromkeys(["link_size", "beta_size", "Gamma_size", "factor_size"], UNUSED)
    sizes |= {name: np.full(n, UNUSED) for name in ["trend_size", "delay_size"]}

    def of_links(draw, own):
        """`own` has the sizes."""
        G, found = draw["G"], {}
        if "response" in draw:
            G = G - draw["response"] @ draw["contribution"].T
            found["contribution_normal"] = draw["contribution"] * source_spread
        if model.structure == "drivers" and model.noise != "factor":
            driver_sd = own["link_size"] / np.sqrt(np.cumprod([1, *own.get("driver_decay", [])]))
            found["response_normal"] = draw["response"] / (spread * driver_sd)
        if model.structure != "sparse":
            found["link_normal"] = G[link] / unit / own["link_size"]
            found["beta_normal"] = draw["beta"][:, :columns] / spread / own["beta_size"]
        return found | {"self": np.diag(G)[: n * (model.structure != "rank")], "link": G[link]}

    def of_noise(draw, own):
        C, shared, found = draw["C"], draw.get("C_shared", 0), {}
        variance = np.diag(C)
        if model.noise == "factor":
            factor_sd = own["factor_size"] / np.sqrt(np.cumprod([1, *own.get("factor_decay", [])]))
            found["loading_normal"] = own["loading"] / (spread * factor_sd)
            variance = variance - (own["loading"] ** 2).sum(axis=1)
        variance = variance + draw["d"] * data["mean_scarcity"]
        if model.demographic:
            found["demographic_share"] = draw["d"] * data["mean_scarcity"] / variance
        if model.synchrony:
            found["synchrony"] = np.diag(shared) / np.diag(C)
        found["L_shared"] = correlation_root(shared, full and model.synchrony)
        return found | {"noise_variance": variance, "L": correlation_root(C - shared, full)}

    def of_sites(draw):
        G_sd = draw.get("G_site_sd", np.full((n, n), UNUSED))
        link_sd = (G_sd * source_spread.T / spread)[np.arange(n), np.arange(n) - 1]
        return {
            "u": draw["beta"][:, -sites:],
            "shared": np.zeros((community.time[used].nunique() * model.synchrony, n)),
            "self_site_sd": np.diag(G_sd),
            "link_site_sd": link_sd,
            "effect_site_sd": draw.get("beta_site_sd", np.full((n, columns), UNUSED)) / spread,
        }

    def of_samples(draw, z):
        found = {
            name: draw.get(name, np.full(n, UNUSED)) for name in ("encounter", "detection", "detection_sd")
        }
        found |= {"z": z, "tau": draw.get("sampling_sd", np.full(n, UNUSED))}
        offsets = draw.get("offset", np.zeros((n, len(first_offsets))))
        found["b"] = offsets[:, first_offsets != np.arange(len(first_offsets))]
        if "step_detection" in draw:
            visits, found["logit_p"] = community.samples[community.samples.firsts], np.zeros(z.shape)
            found["logit_p"][step_of_row[visits.row], visits.group] = special.logit(draw["step_detection"])
        return found

    def parameters(draw, at):
        internals = gompertz_internals(at, program.problem.data)
        own = sizes | {name: values for name, values in internals.items() if np.size(values)}
        z = np.zeros(data["observed"].shape)
        if "z_unknown" in draw:
            z[step_of_row[draw["cell_row"]], draw["cell_column"]] = draw["z_unknown"]
        return {
            **draw,
            **own,
            "beta": draw["beta"][:, :columns],
            "trend": draw["beta"][:, columns : columns + slow],
            "freedom": draw.get("freedom", 2 + UNUSED),
            "unknown": z[data["unknown_step"] - 1, data["unknown_group"] - 1],
            **of_links(draw, own),
            **of_noise(draw, own),
            **(of_sites(draw) if sites > 1 else {}),
            **(of_samples(draw, z) if model.latent else {}),
        }

    return parameters


def ricker_parameters(program):
    data = DATA["ricker"](program.model, program.community)

    def parameters(draw, at):
        found = {
            name: draw[name] for name in ("r", "log_capacity", "growth_sd", "capacity_sd") if draw[name].any()
        }
        if program.model.noise_in == "both":
            shock, group = ricker_internals(at, program.problem.data)["shock"], data["group"] - 1
            found["log_K"] = draw["log_capacity"][group] + draw["capacity_sd"][group] * shock
        return found

    return parameters


def neutral_parameters(program):
    return lambda draw, at: draw | {"log_q": np.log(draw["q"]), "logit_m": special.logit(draw["m"])}


def spatial_parameters(program):
    model, data, gaps = (
        program.model,
        DATA["spatial"](program.model, program.community),
        Gaps.of(program.community),
    )
    n, rank, radius = data["n"], data["rank"], 1 - disc_centre(gaps.interval)

    def persistence(regulated):
        B = np.eye(len(regulated)) + regulated / radius
        return B @ np.linalg.cholesky(linalg.solve_discrete_lyapunov(B, np.eye(len(B))))

    def orthonormal(m):
        return m @ np.linalg.inv(np.linalg.cholesky(m.T @ m).T)

    def of_regulation(G):
        if data["independent"] or not rank:
            return {"persistence": [persistence(np.array([[own]])) for own in np.diag(G) if rank]}
        span = np.linalg.svd(G)[2][:rank].T
        tilt = span[rank:] @ np.linalg.inv(span[:rank])
        regulated = orthonormal(np.vstack([np.eye(rank), tilt]))
        drifting = orthonormal(np.vstack([-tilt.T, np.eye(n - rank)]))
        own = persistence(regulated.T @ G @ regulated)
        return {"persistence": [own], "tilt": tilt, "drift_response": drifting.T @ G @ regulated}

    def parameters(draw, at):
        own, z = spatial_internals(at, program.problem.data), np.zeros((data["T"], n, data["n_knots"]))
        z[gaps.sampled] = own["surveyed"]
        return {
            **draw,
            **of_regulation(draw["G"]),
            "log_share": own["log_share"],
            "first": draw["first_offset"] + draw["productivity"] - data["mean_y"],
            "sigma": np.sqrt(np.diag(draw["C"]) - (own["loading"] ** 2).sum(axis=1)),
            "L": correlation_root(draw["C"], data["correlated"]),
            "loading": own["loading"] if model.factors else [[UNUSED]],
            "tau": draw.get("sampling_sd", []),
            "A": np.zeros((n, data["n_knots"])),
            "z": z,
        }

    return parameters


PARAMETERS = {
    "gompertz": gompertz_parameters,
    "ricker": ricker_parameters,
    "neutral": neutral_parameters,
    "spatial": spatial_parameters,
}


def neighbourhoods(program):
    """For each of the program's points: the point, its canonical draw, and the plain parameters there and around it.

    The first of those are at the point. Then come a step forward along each coordinate, and a step back along each.
    """
    parameters = PARAMETERS[program.model.process](program)
    for point in program.points:
        steps = STEP * np.eye(len(point))
        variables = variables_at(program.stan, np.vstack([point, point + steps, point - steps]))
        draws = program.canonical_draws(variables)
        fixed = {name: draws[name].values for name in ("cell_row", "cell_column") if name in draws}
        arrays = {name: array.values for name, array in draws.data_vars.items() if "draw" in array.dims}
        around = [
            parameters(
                fixed | {name: values[k] for name, values in arrays.items()},
                {name: values[k] for name, values in variables.items()},
            )
            for k in range(draws.sizes["draw"])
        ]
        yield point, draws.isel(draw=0), around


def integrated(stan, point, directions):
    """The log density with these orthonormal directions integrated out. It is exact where they are normal."""
    value, gradient = stan.log_prob_grad(point)
    if not len(directions):
        return value
    change = [
        stan.log_prob_grad(point - step)[1] - stan.log_prob_grad(point + step)[1]
        for step in 1e-4 * directions
    ]
    precision, slope = directions @ np.transpose(change) / 2e-4, directions @ gradient
    return value + 0.5 * (slope @ np.linalg.solve(precision, slope) - np.linalg.slogdet(precision)[1])


def fast_density(program, point, plain, integrate=integrated):
    """The fast program's log density as one of the plain parameters, and the Jacobian matrix of those.

    `plain` has them as a vector for each place in the point's neighbourhood. A coordinate that moves none of them is
    a variable that the plain model lacks, and is integrated out.
    """
    forward, back = np.split(np.array(plain[1:]), 2)
    slopes = (forward - back) / (2 * STEP)
    used = slopes.any(axis=1)
    volumes = linalg.svdvals(slopes[used])
    assert len(volumes) == used.sum() and volumes.min() > 1e-7, (
        "the map to the plain parameters is not one to one"
    )
    return integrate(program.stan, point, np.eye(len(point))[~used]) - np.log(volumes).sum(), slopes[used]
