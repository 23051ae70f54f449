"""posterior.nc: what earlier releases wrote still opens, and ArviZ can use what this one writes."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from known import read, simulated, true_posterior

import commdyn
from commdyn.analyses.choice.loo import loo, with_likelihood
from commdyn.bundled import ROOT
from commdyn.storage.files import FORMAT_VERSION
from commdyn.storage.netcdf import read_groups

STORED = ROOT / "tests" / "stored"
EARLIER = ["format_1", "format_2", "format_2_spatial"]
"""Fits of simulated tables. Beside each is the partition that the release that wrote it made of it."""

# ArviZ warns of the entries that a model holds constant, and of its own coming changes.
pytestmark = pytest.mark.filterwarnings(
    "ignore::RuntimeWarning", "ignore::FutureWarning", "ignore::UserWarning", "ignore::DeprecationWarning"
)


def opened(path):
    return xr.load_datatree(path, engine="h5netcdf")


@pytest.mark.parametrize("name", EARLIER)
def test_a_posterior_of_an_earlier_format_still_gives_its_results(name):
    tables = commdyn.tables(commdyn.load_posterior(STORED / f"{name}.nc"))
    pd.testing.assert_frame_equal(
        tables["partition"], pd.read_csv(STORED / f"{name}_partition.csv"), atol=1e-7
    )
    assert name != "format_1" or len(tables["states"]) == 32


@pytest.mark.parametrize("name", EARLIER)
def test_an_earlier_posterior_saved_again_is_whole_and_arviz_summarises_it(name, tmp_path):
    import arviz_stats

    old = commdyn.load_posterior(STORED / f"{name}.nc")
    old.save(tmp_path / "again.nc")
    again = commdyn.load_posterior(tmp_path / "again.nc")
    assert again.draws.equals(old.draws) and again.sample_stats.equals(old.sample_stats)
    assert again.community.to_dataset().identical(old.community.to_dataset())
    assert (again.model, again.run, again.notes) == (old.model, old.run, old.notes)
    summary = arviz_stats.summary(opened(tmp_path / "again.nc"), round_to="none")
    group = old.community.groups[0]
    assert summary.loc[f"a[{group}]", "mean"] == pytest.approx(float(old.draws["a"].sel(group=group).mean()))


@pytest.mark.parametrize("name", EARLIER)
def test_the_quick_reader_gives_what_xarray_gives(name, tmp_path):
    commdyn.load_posterior(STORED / f"{name}.nc").save(tmp_path / "again.nc")
    for path in (STORED / f"{name}.nc", tmp_path / "again.nc"):
        ours, theirs = read_groups(path), opened(path)
        assert list(ours) == ["/", *theirs.children]
        for group, found in ours.items():
            expected = theirs[group].to_dataset()
            xr.testing.assert_identical(found, expected)
            assert all(found[each].dtype == expected[each].dtype for each in expected.variables)


def test_a_newer_format_is_refused(tmp_path):
    path = tmp_path / "posterior.nc"
    newer = xr.Dataset(attrs={"format_version": FORMAT_VERSION + 1, "commdyn_version": "9"})
    newer.to_netcdf(path, engine="h5netcdf")
    with pytest.raises(commdyn.CommdynError, match="Upgrade commdyn"):
        commdyn.load_posterior(path)


def test_the_log_likelihood_is_stored_and_never_outlives_its_draws(tmp_path):
    truth, table = simulated(steps=30, resources=1, missing=0.1)
    scored = with_likelihood(true_posterior(truth, read(table), draws=3))
    scored.save(tmp_path / "posterior.nc")
    again = commdyn.load_posterior(tmp_path / "posterior.nc")
    assert again.log_likelihood.equals(scored.log_likelihood) and again.draws.equals(scored.draws)
    assert again.thinned(2).log_likelihood is None


@pytest.fixture(scope="module")
def saved(quick_fit, tmp_path_factory):
    """With no conditions, so that `beta` is empty, and with gaps."""
    path = tmp_path_factory.mktemp("arviz") / "posterior.nc"
    community = read(simulated(groups=2, steps=80, conditions=0, missing=0.03)[1])
    with_likelihood(quick_fit(community, draws=500)).save(path)
    return path


def test_arviz_loo_agrees_with_ours(saved):
    import arviz_stats

    ours, theirs = loo(commdyn.load_posterior(saved)), arviz_stats.loo(opened(saved), pointwise=True)
    # Beyond the limit we take a more cautious value. Below it, only the estimates of r_eff differ.
    reliable = (ours["pareto_k"] <= ours["pareto_limit"]).to_numpy()
    assert reliable.mean() > 0.9
    assert theirs.elpd_i.to_numpy()[reliable] == pytest.approx(ours["elpd"][reliable], abs=0.01)
    assert np.array_equal(theirs.elpd_i["step"], ours["time"])


def test_arviz_finds_that_the_likelihood_matters_more_than_the_prior(saved):
    import arviz_stats

    table = arviz_stats.psense_summary(opened(saved), var_names=["a"])
    assert (table["prior"] < table["likelihood"]).all() and len(table) == 2


@pytest.mark.parametrize("plot", ["plot_trace", "plot_forest", "plot_rank", "plot_energy"])
def test_arviz_draws_its_plots(saved, plot):
    import arviz

    plt.switch_backend("agg")
    getattr(arviz, plot)(arviz.from_netcdf(saved))
    assert any(axes.has_data() for axes in plt.gcf().axes)
    plt.close("all")
