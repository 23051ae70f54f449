"""One step of the canonical model: the named terms of expected growth, their Jacobian, and the noise.

    z[t] − z[t−1] = f[t] ∘ (a + Σ effect · form(z[t−delay])) + beta x[t] + site + ε[t]

The first effect is `G`. Parameters may have leading dimensions, such as draws. Series are (…, time, group), and a
`past` is a list of them: the states one step before, two steps before, and so on.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from commdyn.config.model import ModelSettings
from commdyn.model.terms.feedback import GOMPERTZ, Form, density_form
from commdyn.model.terms.feedbacks import feedbacks

BY_SITE = ("site_effect", "G_departure", "beta_departure")
NEWTON_STEPS = 25

Past = Sequence[np.ndarray]


def apply(matrix: np.ndarray, series: np.ndarray) -> np.ndarray:
    """A matrix (…, group, term) applied to each step of a series (…, time, term)."""
    return series @ matrix.mT


@dataclass(frozen=True)
class Effect:
    """Of abundances `delay` steps before, on growth."""

    coefficients: np.ndarray
    """(…, group, source), or (…, group, 1) if each group feels only itself."""
    delay: int
    form: Form

    @property
    def is_own(self) -> bool:
        return self.coefficients.shape[-1] == 1

    @property
    def own(self) -> np.ndarray:
        """(…, group)."""
        return self.coefficients[..., 0] if self.is_own else np.linalg.diagonal(self.coefficients)

    @property
    def matrix(self) -> np.ndarray:
        return self.coefficients * np.eye(self.own.shape[-1]) if self.is_own else self.coefficients

    def regressor(self, past: Past) -> np.ndarray:
        return self.form.value(past[self.delay - 1])

    def growth(self, past: Past) -> np.ndarray:
        regressor = self.regressor(past)
        return self.own[..., None, :] * regressor if self.is_own else apply(self.coefficients, regressor)

    def linearised(self, past: Past) -> Self:
        """For small departures from one step's `past`."""
        if self.form is GOMPERTZ:
            return self
        slope = self.form.slope(past[self.delay - 1])
        return replace(
            self, coefficients=self.coefficients * (slope.mT if self.is_own else slope), form=GOMPERTZ
        )


@dataclass(frozen=True)
class Transition:
    a: np.ndarray
    effects: tuple[Effect, ...]
    beta: np.ndarray
    C: np.ndarray
    d: np.ndarray
    C_shared: np.ndarray | None = None
    freedom: np.ndarray | None = None
    site_effect: np.ndarray | None = None
    """(…, site, group). What each site adds to growth."""
    G_departure: np.ndarray | None = None
    beta_departure: np.ndarray | None = None
    """(…, site, group, term). What each site adds to `G`, and to the first columns of `beta`."""

    @classmethod
    def of(cls, values: Mapping[str, np.ndarray], model: ModelSettings | None = None) -> Self:
        """From arrays under the names that they have in a posterior. `beta` must lack the sites' intercepts."""
        model = model or ModelSettings()
        effects = [Effect(values["G"], 1, density_form(model))] + [
            Effect(values[term.name][..., [k]], delay, term.form(model))
            for term in feedbacks(model)
            for k, delay in enumerate(term.delays(model))
        ]
        named = {part.name: values[part.name] for part in fields(cls) if part.name in values}
        return cls(effects=tuple(effects), **named)

    @property
    def G(self) -> np.ndarray:
        return self.effects[0].coefficients

    @property
    def delays(self) -> int:
        return max(effect.delay for effect in self.effects)

    @property
    def is_linear(self) -> bool:
        """In log abundance. If so, the expected path is the path with no noise."""
        return all(effect.form is GOMPERTZ for effect in self.effects)

    # Other transitions that follow from this one.

    def mapped(self, change: Callable[[np.ndarray], np.ndarray]) -> Self:
        """With every array changed alike in its leading dimensions, as by pooling the chains."""
        arrays: dict[str, Any] = {
            name: change(value) for name, value in vars(self).items() if isinstance(value, np.ndarray)
        }
        return replace(self.with_coefficients(lambda effect: change(effect.coefficients)), **arrays)

    def with_coefficients(self, change: Callable[[Effect], np.ndarray]) -> Self:
        return replace(self, effects=tuple(replace(each, coefficients=change(each)) for each in self.effects))

    def limited_by(self, f: np.ndarray) -> Self:
        """With a constant limitation (…, group) taken into its coefficients."""
        return replace(
            self.with_coefficients(lambda effect: f[..., None] * effect.coefficients), a=f * self.a
        )

    def at_site(self, site: int | None) -> Self:
        """That of one site. With no number, that of a typical site."""
        own = replace(self, site_effect=None, G_departure=None, beta_departure=None)
        if self.site_effect is None or site is None:
            return own
        if self.G_departure is not None and self.beta_departure is not None:
            beta, G = np.array(self.beta), self.G + self.G_departure[..., site, :, :]
            beta[..., : self.beta_departure.shape[-1]] += self.beta_departure[..., site, :, :]
            own = replace(
                own, effects=(replace(self.effects[0], coefficients=G), *self.effects[1:]), beta=beta
            )
        return replace(own, site_effect=self.site_effect[..., site : site + 1, :])

    def around(self, z: np.ndarray) -> Self:
        """With the effects that departures from the lasting states `z` (…, 1, group) have."""
        return replace(self, effects=tuple(replace(each, form=each.form.around(z)) for each in self.effects))

    def linearised(self, past: Past) -> Self:
        """With the effects that small departures from one step's `past` have."""
        return replace(self, effects=tuple(effect.linearised(past) for effect in self.effects))

    # Expected growth. With several sites it needs the number of each step's `site`.

    def growth(
        self, past: Past, x: np.ndarray, f: np.ndarray | float = 1.0, site: np.ndarray | None = None
    ) -> np.ndarray:
        growth = f * (self.a[..., None, :] + self.biotic(past)) + apply(self.beta, x)
        return growth if self.site_effect is None else growth + self.site_growth(past, x, site)

    def biotic(self, past: Past) -> np.ndarray:
        """What abundances add to growth, before any limitation."""
        first, *rest = (effect.growth(past) for effect in self.effects)
        return sum(rest, first)

    def site_growth(self, past: Past, x: np.ndarray, site: np.ndarray | None) -> np.ndarray:
        """What each step's `site` adds to the growth that the common values give."""
        assert self.site_effect is not None and (site is not None or self.site_effect.shape[-2] == 1)
        return (
            (self.site_effect if site is None else self.site_effect.take(site, axis=-2))
            + _at_sites(self.G_departure, self.effects[0].regressor(past), site)
            + _at_sites(self.beta_departure, x, site)
        )

    def terms(
        self,
        past: Past,
        x: np.ndarray,
        f: np.ndarray,
        site: np.ndarray | None,
        kinds: Sequence[str] | None = None,
    ) -> dict[str, np.ndarray]:
        """The parts of the expected growth that vary within a site, by name. They sum to it, but for a constant.

        `density` and `interspecific` are at the mean limitation, and `resources` is what its changes add. `kinds`
        names the part that each column of `x` belongs to; by default, that is `conditions`.
        """
        own = sum(effect.own[..., None, :] * effect.regressor(past) for effect in self.effects)
        biotic, mean_f = self.biotic(past), f.mean(axis=-2, keepdims=True)
        if self.G_departure is not None and site is not None:
            latest = self.effects[0].regressor(past)
            biotic = biotic + _at_sites(self.G_departure, latest, site)
            own = own + np.linalg.diagonal(self.G_departure).take(site, axis=-2) * latest
        terms = {"density": mean_f * own, "interspecific": mean_f * (biotic - own)}
        for kind in ["conditions"] if kinds is None else dict.fromkeys(kinds):
            columns = x if kinds is None else x * (np.array(kinds) == kind)
            terms[kind] = apply(self.beta, columns) + _at_sites(self.beta_departure, columns, site)
        return terms | {"resources": (f - mean_f) * (self.a[..., None, :] + biotic)}

    # The Jacobian. For a transition that is not linear, take that of `linearised`.

    def jacobians(self) -> list[np.ndarray]:
        """For each delay, the slopes (…, group, source) of `biotic` in the states then, at mean abundances."""
        at_mean = self.linearised([np.zeros((1, self.a.shape[-1]))] * self.delays).effects
        by_delay = ([each.matrix for each in at_mean if each.delay == k + 1] for k in range(self.delays))
        return [sum(own[1:], own[0]) if own else np.zeros(self.G.shape) for own in by_delay]

    def lasting(self) -> np.ndarray:
        """(…, group, source). Their sum: the effect on growth of an abundance that has lasted through every delay."""
        first, *rest = self.jacobians()
        return sum(rest, first)

    def companion(self, retained: np.ndarray | float = 1.0) -> np.ndarray:
        """The matrix `B` that takes the states of the last few steps, the latest first, one step on."""
        first, *rest = self.jacobians()
        return companion([first + retained * np.eye(first.shape[-1]), *rest])

    def autoregression(self, past: Past, f: np.ndarray, centred: np.ndarray) -> np.ndarray:
        """(…, site, group, delay). The coefficients of a group's own past over a series, at its mean limitation.

        A form counts as its least-squares line in the `centred` latest states. One site stands for all if they agree.
        """
        slopes = np.zeros((*self.a.shape[:-1], 1, self.a.shape[-1], self.delays))
        for effect in self.effects:
            own = effect.own[..., None, :]
            if effect is self.effects[0] and self.G_departure is not None:
                own = own + np.linalg.diagonal(self.G_departure)
            if effect.form is not GOMPERTZ:
                products = (effect.form.value(past[0]) * centred, centred**2)
                own = own * np.divide(*(each.mean(axis=-2, keepdims=True) for each in products))
            slopes = slopes + own[..., None] * np.eye(1, self.delays, effect.delay - 1)
        return np.asarray(f.mean(axis=-2, keepdims=True)[..., None] * slopes + np.eye(1, self.delays))

    def equilibrium(self, forcing: np.ndarray, held: np.ndarray | None = None) -> np.ndarray:
        """(…, 1, group). Where `biotic` and a `forcing` of that shape cancel; NaN for a group that has no such place.

        A group that is `held` stays at its forcing. Newton's method works on what `G` multiplies, so it needs one
        step unless some effect has another form.
        """
        form, n = self.effects[0].form, self.a.shape[-1]
        held = np.zeros(n, dtype=bool) if held is None else held
        steps = 1 if all(effect.form.number == form.number > 0 for effect in self.effects) else NEWTON_STEPS
        assert form.inverse is not None
        regressor, z, miss = np.zeros((3, *forcing.shape))
        with np.errstate(all="ignore"):
            for step in range(steps):
                past = [np.nan_to_num(z).clip(-50, 50)] * self.delays
                miss = np.where(held, form.value(forcing) - regressor, self.biotic(past) + forcing)
                if step and (np.abs(miss[~np.isnan(z)]) < 1e-10).all():
                    break
                slopes = np.where(
                    held[:, None], -np.eye(n), self.linearised(past).lasting() / form.slope(past[0])
                )
                regressor = form.value(past[0]) - _solve(np.nan_to_num(slopes), miss.mT).mT
                z = form.inverse(regressor)
        return np.where(np.isfinite(z) & ((steps == 1) | (np.abs(miss) < 1e-6)), z, np.nan)

    # The noise.

    def demographic_variance(self, z: np.ndarray) -> np.ndarray:
        """What adds to the diagonal of `C` after the states `z`. Mutshinda et al. (2019), equation 5."""
        return np.asarray(self.d[..., None, :] * np.exp(-z))

    def variance(self, z: np.ndarray) -> np.ndarray:
        """Of each group's noise, after the states `z`."""
        return np.asarray(np.linalg.diagonal(self.C)[..., None, :] + self.demographic_variance(z))

    def draw_steps(self, steps: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """What all sites have in common at each step: any shared noise (…, time, group), and its `noise_scale`."""
        shared = np.zeros((steps, 1))
        if self.C_shared is not None:
            # Noise that is hardly shared may have no Cholesky factor.
            values, vectors = np.linalg.eigh(self.C_shared)
            white = rng.standard_normal((*self.a.shape[:-1], steps, self.a.shape[-1]))
            shared = apply(vectors * np.sqrt(values.clip(min=0))[..., None, :], white)
        return shared, noise_scale(self.freedom, steps, rng)

    def project(
        self,
        past: Past,
        x: np.ndarray,
        f: np.ndarray,
        bounds: tuple[np.ndarray, np.ndarray],
        rng: np.random.Generator,
        common: Sequence[np.ndarray] | None = None,
    ) -> np.ndarray:
        """(…, time, group). One site's random path, a step for each row of `x` and `f`. See `at_site`.

        `past` has its latest states (…, group), the last one first. The earliest stands for any before it. Sites in
        synchrony must be given what they have in `common`, from one call of `draw_steps`.

        Demographic variance grows without bound as abundance falls, and throws a path up as readily as
        down, so states are held between the `bounds`.
        """
        shared, scale = common or self.draw_steps(x.shape[-2], rng)
        root = np.linalg.cholesky(self.C if self.C_shared is None else self.C - self.C_shared)
        padded = [past[min(k, len(past) - 1)] for k in range(self.delays)]
        latest, path = [np.broadcast_to(z, self.a.shape)[..., None, :] for z in padded], []
        for t in range(x.shape[-2]):
            z, now = latest[0], np.s_[..., t : t + 1, :]
            noise = apply(root, rng.standard_normal(z.shape)) + shared[now]
            noise += np.sqrt(self.demographic_variance(z)) * rng.standard_normal(z.shape)
            path.append(np.clip(z + self.growth(latest, x[now], f[now]) + scale[now] * noise, *bounds))
            latest = [path[-1], *latest[:-1]]
        return np.concatenate(path, axis=-2)


def companion(by_delay: Sequence[np.ndarray]) -> np.ndarray:
    """From the autoregressive matrices (…, group, source) of each delay."""
    if len(by_delay) == 1:
        return by_delay[0]
    top = np.concatenate(by_delay, axis=-1)
    shift = np.eye(top.shape[-1] - top.shape[-2], top.shape[-1])
    return np.concatenate([top, np.broadcast_to(shift, (*top.shape[:-2], *shift.shape))], axis=-2)


def own_radius(autoregression: np.ndarray) -> np.ndarray:
    """(…). What is left of a disturbance after a step, in one series with these coefficients (…, delay) from 1."""
    matrix = companion(list(np.moveaxis(autoregression[..., None, None], -3, 0)))
    return np.abs(np.linalg.eigvals(matrix) if matrix.shape[-1] > 1 else autoregression).max(axis=-1)


def noise_scale(freedom: np.ndarray | None, steps: int, rng: np.random.Generator) -> np.ndarray:
    """(…, time, 1). Random factors that turn normal noise into Student's, and keep its covariance."""
    if freedom is None:
        return np.ones((steps, 1))
    freedom = freedom[..., None, None]
    return np.sqrt((freedom - 2) / rng.chisquare(freedom, (*freedom.shape[:-2], steps, 1)))


def _at_sites(
    departure: np.ndarray | None, series: np.ndarray, site: np.ndarray | None
) -> np.ndarray | float:
    """`apply` with the matrices (…, site, group, term) of each step's `site`. Later terms of the series have none."""
    if departure is None:
        return 0.0
    assert site is not None
    return sum(
        departure[..., k].take(site, axis=-2) * series[..., k, None] for k in range(departure.shape[-1])
    )


def _solve(matrix: np.ndarray, columns: np.ndarray) -> np.ndarray:
    try:
        return np.linalg.solve(matrix, columns)
    except np.linalg.LinAlgError:  # A group with no regulation at all.
        return np.asarray(np.linalg.pinv(matrix) @ columns)
