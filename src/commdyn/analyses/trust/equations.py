"""Each group's equation as a regression at the posterior mean, which the checks of the residuals build on."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri, stdtr

from commdyn.analyses.fit_checks.tables import one_step
from commdyn.draws.series import Series, fitted_series, rows_by_step, step_numbers, transition_of
from commdyn.filtering.densities import quadratic, synchronous_quadratic
from commdyn.model.first_states import is_levelled
from commdyn.model.group_noise import GroupNoise, site_columns, sums_by
from commdyn.model.site_means import within_sites
from commdyn.posterior import Posterior

MOST_DRAWS = 200
"""Only posterior means are needed."""
MOST_COMMON = 0.1
STEPS_PER_SOURCE = 5
"""With fewer observed steps than this for each source, the priors do much of the fitting of interactions."""


@dataclass(frozen=True)
class Equation:
    """Arrays are over the fitted changes."""

    residual: np.ndarray
    """Growth less its expectation."""
    sd: np.ndarray
    f: np.ndarray
    own: np.ndarray
    """`f z[t−1]` of the group itself."""
    others: np.ndarray
    """(time, term). The rest of what has a coefficient to estimate."""
    regulated: bool
    """Whether the effect of the group on itself is estimated."""
    seen: np.ndarray
    """True where both ends of the change were observed."""
    step: np.ndarray
    """The same number for the changes of different sites at one time."""
    shared: float
    """The variance of the noise that those changes share."""
    delayed: np.ndarray
    """(time, delay). The group's own earlier states less its latest one, so that `own` has the lasting effect."""
    weight: np.ndarray
    """What the fit makes of each residual: 1, or under heavy tails less for a step that is far out."""
    normal_scores: np.ndarray | None
    """Under heavy tails, each residual as the normal value at the same quantile."""
    of_trend: np.ndarray
    """(term). True for the columns of `others` that are the model's trend."""
    site: np.ndarray | None = None
    """The number of each change's site, if their intercepts are random. `group_noise` says why."""
    intercept: np.ndarray | float = 0.0
    """What the fit gives to such a site, which `residual` lacks."""
    between: float = 0.0
    """The variance of those intercepts, given the terms."""

    @property
    def response(self) -> np.ndarray:
        """What is regressed on the terms."""
        return np.asarray(self.weight * self.residual + self.intercept)

    def with_intercepts_of(self, response: np.ndarray, terms: np.ndarray) -> "Equation":
        """With the variance `between` the sites that suits this regression."""
        if self.site is None or self.seen.sum() <= terms.shape[1] + 1:
            return self
        return replace(self, between=self.noise.fitted_to(response[self.seen], terms[self.seen]).between)

    @property
    def noise(self) -> GroupNoise:
        """Of the seen changes."""
        seen, site = self.seen, None if self.site is None else self.site[self.seen]
        return GroupNoise(
            np.sqrt(self.sd[seen] ** 2 - self.shared), self.step[seen], self.shared, site, self.between
        )

    def without_trend(self) -> "Equation":
        """With the fitted trend taken as given. It stays out of the residuals, but can't be adjusted."""
        return replace(self, others=self.others[:, ~self.of_trend], of_trend=self.of_trend[~self.of_trend])

    @property
    def terms(self) -> np.ndarray:
        own = [self.own] if self.regulated else []
        return np.column_stack([*own, self.others, self.delayed])

    @property
    def independent_steps(self) -> int:
        """What the sites share is known from only as many values as there are times."""
        return len(np.unique(self.step[self.seen])) if self.shared else int(self.seen.sum())

    @property
    def has_many_sites(self) -> bool:
        return bool(self.shared) and self.noise.has_many_sites

    def steps_behind(self, white: np.ndarray) -> int:
        """The independent values in a test of these whitened columns: all, if they mostly differ between many sites."""
        step = self.step[self.seen]
        common = (sums_by(step, white) ** 2 / np.maximum(np.bincount(step), 1)[:, None]).sum(axis=0)
        local = self.has_many_sites and (common <= MOST_COMMON * (white**2).sum(axis=0)).all()
        return int(self.seen.sum()) if local else self.independent_steps

    @property
    def redundancy(self) -> float:
        """How many changes are worth one independent change, for estimating a group's effect on itself.

        Both the noise and the abundance before it are correlated between sites, so the correlation counts twice.
        """
        step, correlation = self.step[self.seen], self.shared / np.mean(self.sd**2)
        return float(1 + (np.bincount(step)[step].mean() - 1) * correlation**2)


def equations(posterior: Posterior) -> tuple[list[Equation], int]:
    """One for each group, and the number of draws behind them.

    The mean of hidden states is smoother than any real series. One draw of them has the residuals of a sound model.
    """
    community = posterior.community
    posterior = posterior.thinned(MOST_DRAWS, 2 * community.abundance.size, 20)
    free = np.ptp(posterior.draws["G"].to_numpy(), axis=(0, 1)) > 0
    if posterior.model.latent:
        posterior = posterior.one_draw()
    series = fitted_series(posterior)
    transition, (expected, sd) = transition_of(posterior), one_step(posterior, series)
    regressors = (effect.regressor(series.past) for effect in transition.effects)
    residual, variance, f, start, *earlier = (
        values.mean(axis=(0, 1)) for values in (series.growth - expected, sd**2, series.f, *regressors)
    )
    at_mean = np.array([effect.form.slope(np.zeros(())) for effect in transition.effects[1:]])
    delayed = f[..., None] * (np.stack([start, *earlier], axis=-1)[..., 1:] - at_mean * start[..., None])
    weight, scores = _heavy_tails(posterior, series, series.growth - expected, sd)
    observed, rows = np.isfinite(community.log_abundance.to_numpy()), community.transitions
    seen = observed[rows] & observed[rows - 1]
    step, shared, found = step_numbers(community, rows), np.zeros(len(free)), []
    if "C_shared" in posterior.draws:
        shared = np.diag(posterior.draws["C_shared"].to_numpy().mean(axis=(0, 1)))
    of_sites, site, intercept = site_columns(posterior.model, community), None, np.zeros(residual.shape)
    if is_levelled(community):
        added = transition.site_growth(series.past, series.x, series.site).mean(axis=(0, 1))
        site, intercept = series.site, added - within_sites(community, added)
    for i in range(len(community.groups)):
        sources = free[i] & (np.arange(len(free)) != i)
        sources &= seen[:, i].sum() >= STEPS_PER_SOURCE * sources.sum()
        others = np.column_stack([f[:, i], f[:, [i]] * start[:, sources], of_sites(i), series.x])
        own = f[:, i] * start[:, i]
        regression = (residual[:, i], np.sqrt(variance[:, i]), f[:, i], own, others, free[i, i], seen[:, i])
        tails = weight, None if scores is None else scores[:, i]
        of_trend = np.append(
            np.zeros(others.shape[1] - series.x.shape[1], dtype=bool),
            posterior.x["term"].to_numpy() == "trend",
        )
        equation = Equation(
            *regression, step, shared[i], delayed[:, i], *tails, of_trend, site, intercept[:, i]
        )
        found.append(equation.with_intercepts_of(equation.response, equation.terms))
    return found, expected.shape[0] * expected.shape[1]


def _heavy_tails(
    posterior: Posterior, series: Series, residual: np.ndarray, sd: np.ndarray
) -> tuple[np.ndarray, np.ndarray | None]:
    """The `weight` of each change, and the `normal_scores` (time, group).

    A residual times its weight is the score of Student's likelihood, so a regression of it is the score test of a term.
    """
    transition, community = transition_of(posterior), posterior.community
    if transition.freedom is None:
        return np.ones(len(series.x)), None
    rows, extra = community.transitions, transition.demographic_variance(series.start)
    count = np.full(len(rows), residual.shape[-1])
    if transition.C_shared is None:
        length = quadratic(residual, transition.C, extra, np.ones(residual.shape[2:], dtype=bool))[0]
    else:
        length = np.empty(residual.shape[:-1])
        for step in rows_by_step(community, rows):
            own = np.searchsorted(rows, step)
            C = transition.C + extra[:, :, own].mean(axis=2)[..., None] * np.eye(residual.shape[-1])
            length[..., own] = synchronous_quadratic(residual[:, :, own], C, transition.C_shared)[0][
                ..., None
            ]
            count[own] *= len(own)
    freedom = transition.freedom[..., None]
    weight = (1 + count / freedom) / (1 + length / (freedom - 2))
    t = residual.mean(axis=(0, 1)) / np.sqrt(np.mean(sd**2 * (1 - 2 / freedom[..., None]), axis=(0, 1)))
    return weight.mean(axis=(0, 1)), -np.sign(t) * ndtri(
        stdtr(np.median(freedom), -np.abs(t)).clip(min=1e-300)
    )


def basis(columns: np.ndarray, scale: float | None = None) -> np.ndarray:
    """Orthonormal columns with the same span. Directions that are negligible beside `scale` are left out."""
    vectors, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return vectors[:, sizes > 1e-7 * (sizes.max(initial=0) if scale is None else scale)]
