"""The named sets of priors, as numbers that the Stan programs take as data."""

from statistics import NormalDist
from typing import Any

import numpy as np

from commdyn.config.model import ModelSettings
from commdyn.config.priors import SPATIAL_PRIORS, PriorSettings
from commdyn.data.community import Community
from commdyn.data.wording import Note
from commdyn.errors import CommdynError, suggestion

DEFAULT = {
    "growth_sd": 1.0,
    "density_mean": -0.5,
    "density_sd": 0.5,
    "interaction_scale": 0.2,
    "condition_scale": 0.3,
    "trend_scale": 0.3,
    "delay_scale": 0.3,
    "environment_sd": 1.0,
    "correlation_shape": 2.0,
    "demographic_sd": 0.5,
    "half_saturation_offset": -2.0,
    "half_saturation_sd": 1.5,
    "sampling_sd": 0.5,
    "offset_sd": 1.0,
}
WEAK = DEFAULT | {
    "growth_sd": 10.0,
    "density_sd": 10.0,
    "interaction_scale": 10.0,
    "condition_scale": 10.0,
    "trend_scale": 2.5,
    "delay_scale": 2.5,
    "environment_sd": 2.5,
    "correlation_shape": 1.0,
    "demographic_sd": 2.5,
    "sampling_sd": 1.0,
    "offset_sd": 10.0,
}
FIXED: dict[str, Any] = {
    "freedom_prior": (2.0, 0.1),
    "synchrony_prior": (1.5, 1.5),
    "site_scale": 0.5,
    "decay_rate": 0.05,
    "factor_decay_shape": 1.0,
    "axes_freedom": 10,
    "rounding": 0.15,
    # Mutshinda et al. (2019), section 3.3: the shape and the rate or scale of gamma and inverse gamma priors.
    "paper_growth": (6.0, 4.0),
    "paper_rate": (0.1, 0.1),
    "paper_environment": (0.5, 0.5),
    "paper_demographic": (0.1, 0.1),
}
"""The numbers that no key changes. `stan/process/data.stan` says what each is for."""
OPENING = 2.0
"""A hidden state that opens a stretch is normal around the group's mean, with this many times its SD."""
HIDDEN_NOISE_FREEDOM = 3
"""The variance of the noise is a chi-square over its degrees of freedom, times the squared scale. With one, the SD is
half-normal. Hidden states get more, which keeps their noise from zero, where no sampler can follow them. So does a
group's own noise beside factors, which could otherwise take all of it."""
MANY_GAPS = 0.4
"""If a group lacks more than this share of its values, the states count as hidden."""
SAMPLING_SHAPE = 2.0
"""Of the gamma prior on a sampling error."""
SPLIT_SHAPE = 2.0
"""By default, the demographic share of a group's noise is beta with this for both shapes."""
ROW_OF_LINKS = {"full": 0.5, "guilds": 0.5, "mask": 0.5, "drivers": 0.25}
"""By default, the prior scale of the root sum of squares of all the links that act on one group, or of those that act
through the first driver."""
LAPLACE, NORMAL, SPARSE = 1, 2, 3
SPIKE_SHIFT = -5.0
"""Where an optional resource is not needed, log K is lower by this much: too low to limit growth."""

# Mutshinda et al. (2019), section 3.3: mean and SD of normals truncated at zero. The paper gives variances.
PUBLISHED_LIGHT = (15.0, 10.0)
PUBLISHED_NUTRIENT = (0.0, 0.1)
PUBLISHED_SLAB = (0.0, 10**0.5)
PUBLISHED_SPIKE = (0.0, 0.001**0.5)
LIGHT_NAMES = {"par", "light", "irradiance", "radiation", "rg"}


def prior_values(priors: PriorSettings) -> dict[str, float]:
    """The unit-free priors with the user's overrides. `mutshinda2019` uses only those of terms that the paper lacks."""
    return (WEAK if priors.base == "weak" else DEFAULT) | priors.overrides()


def process_prior_values(model: ModelSettings, community: Community) -> dict[str, Any]:
    """`prior_values` with those that follow the size of the community, and the fixed ones.

    With about as many groups as steps, a correlation matrix can be nearly singular and the links can fit any series.
    So by default both are shrunk more as the groups grow.
    """
    priors, values, groups = model.priors, prior_values(model.priors), len(community.groups)
    gaps = (community.log_abundance.isnull() & community.in_use).sum("time").max() / community.in_use.sum()
    hidden = model.latent or bool(gaps > MANY_GAPS) or model.noise == "factor"
    if priors.base == "default":
        values["correlation_shape"] = priors.correlation_shape or values["correlation_shape"] + groups / 2
        if row := ROW_OF_LINKS.get(model.structure):
            values["interaction_scale"] = priors.interaction_scale or row / max(groups - 1, 1) ** 0.5
    values["noise_freedom"] = HIDDEN_NOISE_FREEDOM if priors.base == "default" and hidden else 1
    by_share = priors.base == "default" and priors.demographic_sd is None
    return (
        FIXED | values | {"split_shape": SPLIT_SHAPE * by_share, "factor_scale": values["environment_sd"] / 2}
    )


def spatial_prior_values(priors: PriorSettings) -> dict[str, float]:
    """A survey has data enough for normal priors in log units, with no shrinkage and no scaling by spread."""
    wider = {"interaction_scale": 0.5, "condition_scale": 0.5, "sampling_sd": 1.0}
    values = (WEAK if priors.base == "weak" else DEFAULT | wider) | priors.overrides()
    fixed = {"offset_scale": 5 * values["growth_sd"], "field_scale": 2 * values["environment_sd"]}
    fixed |= {"typical_range": 0.3, "range_sd": 1.0, "sampling_shape": SAMPLING_SHAPE}
    return {name: values[name] for name in SPATIAL_PRIORS} | fixed


def effect_family(model: ModelSettings) -> int:
    """The prior on interactions and on conditions' effects, as `stan/process/data.stan` numbers them."""
    if model.interactions == "sparse":
        return SPARSE
    return {None: 0, "laplace": LAPLACE, "normal": NORMAL}[model.priors.shrinkage]


def sparse_cut(probability: float) -> tuple[float, float]:
    """The size that a standard normal exceeds with this probability, and the root mean square of the excess."""
    normal = NormalDist()
    cut = normal.inv_cdf(1 - probability / 2)
    return cut, (1 + cut**2 - cut * normal.pdf(cut) / (probability / 2)) ** 0.5


def prior_data(model: ModelSettings, community: Community) -> dict[str, Any]:
    values = process_prior_values(model, community)
    offset, sd = values.pop("half_saturation_offset"), values.pop("half_saturation_sd")
    names = community.resource_names if model.resources else []
    published, needed = model.priors.base == "mutshinda2019", model.priors.inclusion_probability
    if published:
        slab = [_published_half_saturation(name, model, community) for name in names]
        spike = [PUBLISHED_SPIKE] * len(names)
    else:
        slab = [(np.log(_median(name, community)) + offset, sd) for name in names]
        spike = [(centre + SPIKE_SHIFT, sd) for centre, _ in slab]
    return values | {
        "published": int(published),
        "family": effect_family(model),
        "link_cut": sparse_cut(model.priors.interaction_probability),
        "beta_cut": sparse_cut(model.priors.inclusion_probability),
        "slab": _weighted(slab, needed, published),
        "spike": _weighted(spike, 1 - needed, published),
        "optional": np.array([name in model.optional_resources for name in names], dtype=int),
    }


def _weighted(normals: list[tuple[float, float]], probability: float, truncated: bool) -> np.ndarray:
    """Location, scale and log weight. Spike and slab are weighed against each other, so each is normalised."""
    mass = [NormalDist().cdf(location / scale) if truncated else 1 for location, scale in normals]
    location, scale = np.reshape(normals, (-1, 2)).T
    return np.column_stack([location, scale, np.log(probability / (scale * mass))])


def prior_notes(model: ModelSettings, community: Community) -> list[Note]:
    """The paper's priors have units. Say where the data's scale contradicts them."""
    if model.priors.base != "mutshinda2019":
        return []
    notes = []
    level = community.mean_log_abundance
    # Gamma(6, 4) puts 99.9% of k, the log abundance at equilibrium, between 0.24 and 4.35.
    outside = level[(level > 4.35) | (level < 0.24)].to_series()
    if len(outside):
        found = ", ".join(f"{group} ({value:.1f})" for group, value in outside.items())
        notes.append(
            Note(
                "The mutshinda2019 priors expect biomass in mg C per m³, with a log carrying capacity between "
                f"0.24 and 4.35. The mean log abundance is outside that range for {found}, so these priors "
                "will distort the answer. Use the default priors, which have no units.",
                "warning",
            )
        )
    for name in community.resource_names if model.resources else []:
        mean, sd = prior = _published_half_saturation(name, model, community)
        role = {PUBLISHED_LIGHT: "light", PUBLISHED_NUTRIENT: "nitrogen", PUBLISHED_SLAB: "silicate"}[prior]
        notes.append(Note(f"{name} has the paper's prior for {role}."))
        if not 0.05 < _median(name, community) / (mean or sd) < (200 if role == "nitrogen" else 20):
            notes.append(
                Note(
                    f"The median of {name} is {_median(name, community):.3g}, far from the units of the paper's "
                    f"prior for {role} (light in mol per m² a day, nutrients in µmol per litre). "
                    "Convert it, or use the default priors.",
                    "warning",
                )
            )
    return notes


def _median(resource: str, community: Community) -> float:
    return float(community.resources.sel(resource=resource).isel(time=community.transitions).median())


def _published_half_saturation(name: str, model: ModelSettings, community: Community) -> tuple[float, float]:
    light = model.priors.light
    if light is not None and light not in community.resource_names:
        raise CommdynError(
            f'priors.light is "{light}", which is not in data.resources. '
            + suggestion(light, community.resource_names)
        )
    if name in model.optional_resources:
        return PUBLISHED_SLAB
    is_light = name == light if light else name.casefold() in LIGHT_NAMES
    return PUBLISHED_LIGHT if is_light else PUBLISHED_NUTRIENT
