from dataclasses import replace

import numpy as np
import pytest
from report.drawing import cut_off, words
from report.synthetic import (
    changed,
    outlook_figures,
    outlook_of,
    posterior_of,
    scored,
    study_data,
    text_of,
    write_study,
)

from commdyn.analyses.forecast.figures import forecast_figure, forecast_series
from commdyn.analyses.forecast.tables import forecast
from commdyn.analyses.registry import captions
from commdyn.config.model import ModelSettings
from commdyn.data.metadata import Scale
from commdyn.plotting.multiples import PAGE, pages
from commdyn.plotting.style import styled
from commdyn.report.page import render
from commdyn.results.content import numbered
from commdyn.results.numbers import number

MODELS = {"baseline": {"interactions": "none"}, "reduced": {}}
SCENARIOS = {"hot": {"heat": {"add": 20}}, "cull": {"a": {"set": 1}}, "dark": {"light": {"times": 0.5}}}


@pytest.fixture(scope="module")
def data():
    return study_data(
        ["a", "b", "c"],
        ["heat"],
        ["light"],
        models=MODELS,
        scenarios=SCENARIOS,
        horizon=6,
        beverton_holt={"step": "7 days", "growth_rates": {"a": 0.7}},
        figures={"dpi": 50},
    )


@pytest.fixture(scope="module")
def study(tmp_path_factory, data):
    """The baseline is chosen."""
    study = write_study(tmp_path_factory.mktemp("results"), *data)
    return changed(study, "reduced", loo=scored(study.fits["reduced"].tables["loo"], -5))


@pytest.fixture(scope="module")
def page(study):
    return render(study)


@pytest.fixture(scope="module")
def figures(study):
    tables = {name: fit.tables for name, fit in study.fits.items()}
    return dict(outlook_figures(study.community, tables, study.comparison, 0.9))


def test_the_chosen_model_is_drawn_and_so_is_the_best_that_has_interactions(figures):
    scenarios = {
        f"scenario{kind}-{model}-{place}{page}"
        for kind, page in [("", ""), ("_paths", "-1")]
        for model in MODELS
        for place in (1, 2)
    }
    others = {
        "forecast-baseline-1",
        "beverton_holt-baseline-1",
        "impulse_responses-reduced",
        "forecast_variance-reduced",
    }
    assert set(figures) == scenarios | others
    assert {name.partition("-")[0] for name in figures} <= set(captions())
    assert [name for name, figure in figures.items() if cut_off(figure)] == []


def test_a_shock_is_drawn_in_the_panel_of_its_source(figures):
    axes = figures["impulse_responses-reduced"].axes[1]
    assert axes.get_title("left") == "Shock to a"
    assert [line.get_ydata()[1] for line in axes.lines[1:]] == pytest.approx([-0.3, 0], abs=0.02)


@pytest.mark.parametrize("scale", ["abundance", "log", "shifted"])
def test_a_fan_is_on_the_scale_of_its_samples_and_ticks_at_each_site(scale):
    _, community = study_data(["a", "b"], sites=["north", "south"])
    shift = 2 * (scale == "shifted")
    logs = np.log(community.abundance + shift)
    community = replace(community, log_abundance=logs, scale=Scale(shift=shift))
    if scale == "log":
        community = replace(community, abundance=logs, scale=Scale("identity"))
    table = forecast(posterior_of(community, ModelSettings()), 4)
    figure = styled(forecast_figure)(table, community, forecast_series(community)[0], 0.9, "")
    axes, own = figure.axes[3], table.query("site == 'south' and group == 'b'")
    place = (lambda value: value) if scale == "log" else (lambda value: np.log(value + shift))
    assert axes.get_title("left") == "b\nSite south"
    assert axes.lines[1].get_xydata()[-1] == pytest.approx([0, float(logs[-1, 1])])
    assert axes.lines[2].get_ydata() == pytest.approx(place(own["median"].to_numpy()))
    ticks = np.array([float(label.get_text().replace("−", "-")) for label in axes.get_yticklabels()])
    assert len(ticks) > 1 and axes.get_yticks() == pytest.approx(place(ticks))


@pytest.mark.parametrize("size", [1, 28, 29, 100, 500])
def test_every_group_is_on_one_page(size):
    found = [list(some) for some, _ in pages(range(size))]
    assert [item for some in found for item in some] == list(range(size))
    assert all(0 < len(some) <= PAGE for some in found)


def test_pages_come_in_order_and_from_one_model():
    names = ["forecast-m-10", "forecast-m-2", "forecast-m-1-1"]
    assert numbered({name: name for name in names}, "forecast-m") == names[1::-1]


def test_a_risk_of_the_floor_is_named_and_drawn(study, page):
    assert "no group has as much as a 5% chance" in text_of(page, "outlook")
    table = study.fits["baseline"].tables["forecast"]
    table = table.assign(p_floor=0.05 * table["step"] * (table["group"] == "b"))
    assert "at least 5% for b (30%)." in text_of(
        render(changed(study, "baseline", forecast=table)), "outlook"
    )
    assert "floor: 30%" in words(forecast_figure(table, study.community, [(None, "b")], 0.9, ""))


def test_the_forecast_says_what_it_assumed(study, page):
    assert "Future conditions were taken to follow their means" in text_of(page, "outlook")
    page = render(replace(study, future=['The forecasts take "heat" from next.csv.']))
    assert all('take "heat" from next.csv' in text_of(page, key) for key in ["outlook", "methods"])


def test_a_scenario_is_answered_by_a_model_that_can(study, page):
    hot, cull, dark = (
        part.partition("Each group's path")[0] for part in text_of(page, "outlook").split("Scenario: ")[1:]
    )
    assert "Extrapolation." in hot and "in model baseline." in hot and "an assumption, not a finding" in hot
    assert "in model reduced (the chosen model lacks" in cull and "Of 2 groups free to respond, 1 has" in cull
    # The equilibrium of b moves by G[b,a] / −G[b,b] times the change in a.
    ratio = np.exp(-0.3 / 0.6 * -float(study.community.mean_log_abundance[0]))
    assert float(cull.partition("b (× ")[2].partition(";")[0]) == pytest.approx(ratio, rel=0.1)
    assert "No model can answer this" in dark and "no resources" in dark
    assert "0 fixed" in text_of(page, "about-scenario-2")


def test_the_beverton_holt_table_gives_the_runnable_value(study):
    table = study.fits["baseline"].tables["beverton_holt"]
    study = changed(study, "baseline", beverton_holt=table.assign(value=table["value"] + 100))
    text = text_of(render(study), "about-beverton-holt")
    for value in table.query("parameter == 'r'")["value"]:
        assert number(value + 100, 3) in text
    assert "measured 0.7" in text


def test_unstable_draws_are_counted_where_they_matter(study, data):
    settings, community = data
    posterior = posterior_of(community, settings.models["baseline"])
    posterior.draws["G"][:, :10, 0, 0] = 0.1
    page = render(
        changed(
            study,
            "baseline",
            **outlook_of(posterior, settings) | {"loo": study.fits["baseline"].tables["loo"]},
        )
    )
    assert "stable in 80 of 100 draws" in text_of(page, "outlook") and "unstable draws" in text_of(
        page, "answer"
    )
    assert "20 of 100 draws are unstable" in text_of(page, "about-stability")
    assert "in 80% of draws" in text_of(page, "about-equilibrium")
    assert "20 of 100 draws have no stable equilibrium" in text_of(page, "about-beverton-holt")
    assert "20 of 100 draws are unstable or drift" in text_of(page, "about-scenario-1")


def test_a_drifting_community_has_axes_and_no_equilibrium(tmp_path):
    models, scenarios = {"m": {"interactions": {"rank": 1}}}, {"hot": SCENARIOS["hot"]}
    data = study_data(
        ["a", "b"], ["heat"], models=models, scenarios=scenarios, horizon=1, figures={"dpi": 50}
    )
    study = write_study(tmp_path, *data)
    page = render(study)
    assert "regulated along 1 axis, and drifts along 1" in text_of(page, "outlook")
    assert "1, regulated 2, drifting" in text_of(page, "about-stability")
    assert "There is no long-run change" in page and "about-equilibrium" not in page
    drawn = dict(outlook_figures(study.community, {"m": study.fits["m"].tables}, study.comparison, 0.9))
    assert "scenario_paths-m-1-1" in drawn and not {"scenario-m-1", "beverton_holt-m-1"} & set(drawn)
