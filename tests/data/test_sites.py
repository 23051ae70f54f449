import numpy as np
import pandas as pd
import pytest
import xarray as xr
from data.tables import DATES, GROUPS, ROWS, changed, clean, long, said, write

from commdyn.data.community import Community

NEAR = clean().assign(Site="Pond 2")
FAR = clean().iloc[::-1].assign(Site="Pond 10", Date=(DATES + pd.Timedelta(days=2)).strftime("%Y-%m-%d"))[4:]
FAR = FAR.assign(Daphnia=FAR["Daphnia"] * 3, Temp=FAR["Temp"] + 10)
BOTH = pd.concat([NEAR, FAR], ignore_index=True)


@pytest.mark.parametrize("layout", [{}, {"taxon": "Species", "value": "Count"}], ids=["wide", "long"])
def test_sites_are_stacked_in_order_on_one_grid(read, layout):
    frame = (long(BOTH) if layout else BOTH).sample(frac=1, random_state=1)
    community = read(frame, site="site", conditions="Temp", **layout)
    assert community.sites == ["Pond 2", "Pond 10"]
    assert community.step.days == 14
    assert community.site.to_numpy().tolist() == BOTH["Site"].tolist()
    assert community.time[ROWS:].equals(community.time[4:ROWS])
    assert np.flatnonzero(~community.fitted).tolist() == [0, ROWS]
    np.testing.assert_allclose(community.abundance, BOTH[GROUPS])
    np.testing.assert_allclose(community.conditions[:, 0], BOTH["Temp"])
    assert not said(community, "warning")


def test_means_spreads_and_z_scores_are_pooled(read):
    community = read(BOTH, site="Site", conditions="Temp")
    logs, fitted = np.log(BOTH[GROUPS].to_numpy()), BOTH["Temp"].drop([0, ROWS])
    np.testing.assert_allclose(community.mean_log_abundance, logs.mean(axis=0))
    np.testing.assert_allclose(community.spread, logs.std(axis=0))
    expected = (BOTH["Temp"] - fitted.mean()) / fitted.std(ddof=0)
    np.testing.assert_allclose(community.scaled_conditions[:, 0], expected)


@pytest.mark.parametrize("max_gap", [0, 4, 30])
def test_no_gap_is_bridged_from_one_site_to_the_next(read, max_gap):
    frame = changed("Temp", [ROWS - 1, ROWS], None, BOTH)
    community = read(frame, site="Site", conditions="Temp", max_gap=max_gap)
    assert np.flatnonzero(np.isnan(community.conditions[:, 0])).tolist() == [ROWS - 1, ROWS]


def test_tables_name_the_site(read):
    community = read(BOTH, site="Site", conditions="Temp")
    table, covariates = community.table(), community.covariate_table()
    assert table.columns.tolist() == ["time", "group", "value", "status", "site"]
    assert (
        table.query("site == 'Pond 10' and group == 'Daphnia'")["value"].tolist() == FAR["Daphnia"].tolist()
    )
    assert covariates.columns.tolist() == ["time", "role", "term", "value", "scaled", "site"]
    assert covariates.query("site == 'Pond 10'")["value"].tolist() == pytest.approx(FAR["Temp"].tolist())


@pytest.mark.parametrize(("frame", "site"), [(BOTH, "Site"), (NEAR, None)], ids=["sites", "none"])
def test_a_saved_community_loads_unchanged(read, tmp_path, frame, site):
    community = read(frame, site=site, conditions="Temp")
    community.save(tmp_path / "community.nc")
    loaded = Community.load(tmp_path / "community.nc")
    xr.testing.assert_identical(loaded.to_dataset(), community.to_dataset())
    assert loaded.sites == (["Pond 2", "Pond 10"] if site else [])
    assert ("site" in loaded.to_dataset()) == ("site" in loaded.table()) == bool(site)


def test_another_file_joins_by_site_if_it_has_the_column(read, tmp_path):
    other = pd.concat([BOTH, NEAR.assign(Site="Elsewhere")])[["Date", "Site", "Temp"]]
    file = write(tmp_path / "water.csv", other.assign(Site=other["Site"].str.upper())[::-1])
    community = read(BOTH.drop(columns="Temp"), site="Site", conditions="Temp", covariates={"file": file})
    np.testing.assert_allclose(community.conditions[:, 0], BOTH["Temp"])
    assert "leaves out 24 rows with no site of the study" in said(community)


def test_a_file_without_the_column_serves_every_site(read, tmp_path):
    file = write(tmp_path / "weather.csv", NEAR[["Date", "Temp"]])
    community = read(BOTH.drop(columns="Temp"), site="Site", conditions="Temp", covariates={"file": file})
    np.testing.assert_allclose(community.conditions[:, 0], [*NEAR["Temp"], *NEAR["Temp"][4:]])
    assert "apply to every site" in said(community)


def test_sites_that_another_file_lacks_are_named(read, refusal, tmp_path):
    settings = {"site": "Site", "conditions": "Temp", "covariates": {"file": tmp_path / "water.csv"}}
    write(tmp_path / "water.csv", NEAR)
    assert 'no row for "Pond 10"' in said(read(BOTH.drop(columns="Temp"), **settings), "warning")
    write(tmp_path / "water.csv", NEAR.assign(Site="P2"))
    assert 'none of its sites ("P2")' in refusal(BOTH.drop(columns="Temp"), **settings)


@pytest.mark.parametrize("name", ["Site", "StationID", "plot_no", "Hafen"])
def test_sites_sampled_together_are_not_averaged_silently(read, name):
    frame = pd.concat([NEAR, NEAR.assign(Site="Pond 3", Daphnia=5)]).rename(columns={"Site": name})
    warning = said(read(frame), "warning")
    assert f'"{name}"' in warning
    assert "set data.site" in warning


def test_sites_sampled_in_turn_are_not_joined_silently(read):
    assert "set data.site: Site" in said(read(clean().assign(Site=["A", "B"] * 12)), "warning")
    assert not said(read(clean().assign(Site="A", **{"Lake level": range(ROWS)})), "warning")


def test_sites_that_add_nothing_are_named(read):
    frame = pd.concat(
        [NEAR, FAR.assign(Cyclops=0), NEAR[:1].assign(Site="Once"), NEAR[["Date"]].assign(Site="Never")]
    )
    community = read(frame, site="Site")
    assert community.sites == ["Once", "Pond 2", "Pond 10"]
    assert 'left out: "Never"' in said(community)
    assert 'add nothing: "Once"' in said(community, "warning")
    assert '"Cyclops" at "Pond 10"' in said(community, "warning")


def test_the_site_can_be_a_condition_even_if_it_is_a_number(read):
    community = read(BOTH.assign(Site=[2] * ROWS + [10] * len(FAR)), site="Site", conditions="Site")
    assert community.conditions.sel(condition="Site=2").to_numpy().tolist() == [1] * ROWS + [0] * len(FAR)


def test_faulty_sites_stop(refusal):
    assert 'row 5, column "Site": the empty cell leaves' in refusal(changed("Site", 3, "", BOTH), site="Site")
    assert "no site was sampled more than once" in refusal(clean().assign(Site=range(ROWS)), site="Site")
    assert "Give it one role" in refusal(BOTH, site="Date")
