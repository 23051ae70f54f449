"""Methods text for what a fit implies."""

from commdyn.config.implications import Change
from commdyn.data.wording import in_full
from commdyn.results.study import Study


def _stability(study: Study) -> str:
    fit = study.leader
    row = fit.tables["undefined_draws"].query("analysis == 'stability'").iloc[0]
    limited = any(other.model.resources for other in study.fits.values())
    mean = ", with G at the mean of any resource limitation" if limited else ""
    return (
        f"From each draw's matrix B = I + G{mean}, we computed the spectral radius, determinant, "
        "reactivities and return time (Ives et al. 2003), the period of any cycle, the equilibrium and impulse "
        "responses. We split the variance of forecast errors by giving each group's shocks their covariance with "
        "the whole error. Quantities that need "
        f"an equilibrium describe the draws that have one: {row['draws'] - row['undefined']:,} of "
        f"{row['draws']:,} in model {fit.name}."
    )


def _scenarios(study: Study) -> str:
    described = [
        f"{name} ({'; '.join(f'{variable} {Change(**change)}' for variable, change in changes.items())})"
        for name, changes in study.settings["scenarios"].items()
    ]
    if not described:
        return ""
    return (
        f"For the lasting changes {in_full(described)}, we computed the path and the "
        "long-run change of expected log abundance against no change, with any trend, and any covariate that had "
        "moved along a line or to a new level, at its last level. The direct effect was the change in "
        "a group if the others, bar any that were held, stayed as they would have been; the indirect "
        "effect was the rest."
    )


def _beverton_holt(study: Study) -> str:
    asked = study.settings["beverton_holt"]
    text = (
        "For each draw that has one, we found the Beverton-Holt model with the same equilibrium and the same "
        "Jacobian there on the log scale (Certain et al. 2018, as corrected by Picoche and Barraquand 2020)"
    )
    text += f", at steps of {asked['step']}, by the principal root or power of B." if asked["step"] else "."
    if rates := [f"{rate:g} for {group}" for group, rate in asked["growth_rates"].items()]:
        text += (
            f" We calibrated it to growth rates of {in_full(rates)} by quadratic programming, "
            "keeping the equilibrium, and keeping growth rates and self-limitation positive (Maynard et al. 2019)."
        )
    return text


def methods(study: Study) -> dict[str, str]:
    return {
        "Stability": _stability(study),
        "Scenarios": _scenarios(study),
        "Beverton-Holt model": _beverton_holt(study),
    }
