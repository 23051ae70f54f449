"""Fits to simulated tables with a known truth, on which a plain analysis gives a plausible wrong answer."""

import pytest

import commdyn
from commdyn.analyses.forecast.tables import forecast
from commdyn.analyses.parameters.tables import parameters
from commdyn.analyses.trust.equations import equations
from commdyn.analyses.trust.white_noise import all_noise, white_noise
from commdyn.config.model import ModelSettings
from commdyn.config.sampler import SamplerSettings
from commdyn.sampling.fitting import fit_model


@pytest.fixture
def fitted(shared_data, stanli_folder):
    def fit(case):
        config = shared_data.parent / "cases" / case / "config.yaml"
        if not config.exists():
            pytest.skip("needs the cases in ../shared/cases")
        sampler = SamplerSettings(chains=2, draws=250, retries=0)
        return fit_model(ModelSettings(), commdyn.read(config), sampler, compiled=stanli_folder)

    return fit


@pytest.mark.long
def test_good_years_that_sites_share_are_no_effects_of_conditions(fitted):
    table = parameters(fitted("shared-years"))
    effects = table[(table["parameter"] == "beta") & table["term"].isin(["x1", "x2", "x3"])]
    assert len(effects) == 9 and (effects["lower"] * effects["upper"] > 0).sum() <= 3
    assert table.query("parameter == 'synchrony'")["mean"].mean() == pytest.approx(0.5, abs=0.1)


def test_random_numbers_are_called_noise(fitted):
    posterior = fitted("white-noise")
    assert all_noise(white_noise(posterior, equations(posterior)[0]))


def test_a_decline_with_the_year_as_its_condition_is_forecast_to_go_on(fitted):
    assert forecast(fitted("year-as-condition"), 10)["median"].iloc[-1] < 30
