"""What earlier releases stored still opens, and what they offered to programs is still there.

`tests/stored/README.md` says how the fits and the records were made.
"""

import json
import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure
from stored import interface
from stored.interface import STORED
from stored.make import KINDS

import commdyn
from commdyn.bundled import ROOT
from commdyn.storage.files import FORMAT_VERSION

FORMATS = sorted(folder.name for folder in STORED.glob("format_*") if folder.is_dir())
FITS = sorted(f"{path.parent.name}/{path.stem}" for path in STORED.glob("format_*/*.nc"))
UPGRADING = (ROOT / "docs/upgrading.md").read_text(encoding="utf-8")

INSERTED = {
    "comparison": ["pareto_limit", "holdout_skill", "training_correlation"],
    "study": ["pareto_limit", "holdout_skill", "training_correlation"],
    "interactions": ["false_sign", "listed", "false_sign_reverse", "listed_reverse"],
    "sampling_error": ["h_most_error"],
}
"""The columns that format 3's release put among those of formats 1 and 2. Never add to these."""

DRAWN = ["format_2/sites", "format_2/space"]
"""The fits whose figures `make test` draws."""


@cache
def loaded(fit):
    return commdyn.load_posterior(STORED / f"{fit}.nc")


@cache
def tables_of(fit):
    return interface.every_table(loaded(fit))


@cache
def record(release):
    return json.loads((STORED / release / "interface.json").read_text(encoding="utf-8"))


def lost(released, today):
    """The released names that are no longer there."""
    return [
        f"{label}: {name}"
        for label, names in released.items()
        for name in names
        if name not in today.get(label, [])
    ]


def moved(released, today):
    """The released names that are no longer in their places."""
    return [
        f"{label}: {name} at {place}"
        for label, names in released.items()
        for place, name in enumerate(names)
        if today.get(label, [])[place : place + 1] != [name]
    ]


def as_seen_from(release, headers):
    """Today's headers, less the insertions that the page on upgrading admits to."""
    if release not in ("format_1", "format_2"):
        return headers
    return {
        label: [name for name in header if name not in INSERTED.get(re.sub(r".*/|\.csv", "", label), [])]
        for label, header in headers.items()
    }


def test_every_format_has_a_fit_of_each_kind_that_its_release_had():
    released = range(1, len(FORMATS) + 1)
    assert len(FORMATS) >= FORMAT_VERSION - 1
    assert set(FITS) == {
        f"format_{n}/{name}" for n in released for name, kind in KINDS.items() if kind.since <= n
    }


@pytest.mark.parametrize("fit", FITS)
def test_a_stored_fit_opens_whole_and_can_be_saved_again(fit, tmp_path):
    posterior, stored = loaded(fit), xr.load_datatree(STORED / f"{fit}.nc", engine="h5netcdf")
    held = {
        "posterior": posterior.draws,
        "posterior_extras": posterior.draws,
        "sample_stats": posterior.sample_stats,
        "observed_data": posterior.community.to_dataset(),
    }
    for group in held.keys() & stored.children.keys():
        for name, values in stored[group].data_vars.items():
            assert held[group][name].variable.equals(values.variable), name
    assert json.loads(stored.attrs["run"]).items() <= posterior.run.items()
    assert (posterior.log_likelihood is not None) == ("log_likelihood" in stored.children)

    posterior.save(tmp_path / "again.nc")
    again = commdyn.load_posterior(tmp_path / "again.nc")
    assert again.draws.equals(posterior.draws) and again.x.equals(posterior.x)
    assert (again.model, again.run, again.notes) == (posterior.model, posterior.run, posterior.notes)


@pytest.mark.parametrize("fit", FITS)
def test_a_stored_fit_gives_the_parameters_and_the_partition_that_its_release_gave(fit):
    """Under Student noise the released partition was wrong, and has been corrected."""
    model = loaded(fit).model
    partitioned = model.traits.log_linear and model.tails != "student"
    for name in ["parameters", "partition"] if partitioned else ["parameters"]:
        released = pd.read_csv(STORED / f"{fit}_{name}.csv", dtype={"term": str})
        today = tables_of(fit)[name][list(released)].replace("", np.nan)
        pd.testing.assert_frame_equal(today, released, check_dtype=False, rtol=1e-5, atol=1e-9)


@pytest.mark.parametrize("fit", FITS)
def test_a_stored_fit_gives_every_released_table_with_each_column_in_its_place(fit):
    release, kind = fit.split("/")
    released = {
        name: header.split(",")
        for name, headers in record(release)["fit_tables"].items()
        for header, kinds in headers.items()
        if kind in kinds
    }
    assert "parameters" in released
    assert moved(released, as_seen_from(release, interface.columns(tables_of(fit)))) == []


def report(folder, fits):
    posteriors = {fit.replace("/", "_"): loaded(fit) for fit in fits}
    asked = interface.ASKED if loaded(fits[0]).model.canonical else {}
    page = commdyn.write_report(posteriors, folder / "report.html", figures={"dpi": 50}, **asked)
    text = page.read_text(encoding="utf-8")
    assert all(name in text for name in posteriors)
    return text


@pytest.fixture
def no_figures(monkeypatch):
    """Blanks stand in for the two figures that the page can't do without."""
    blanks = [(name, Figure((1, 1))) for name in ("partition", "partition_narrow")]
    monkeypatch.setattr("commdyn.report.notebook.model_figures", lambda *arguments: blanks)
    monkeypatch.setattr("commdyn.report.notebook.study_figures", lambda *arguments: [])


@pytest.mark.parametrize("fit", [fit for fit in FITS if "format_1" not in fit])
def test_a_stored_fit_gives_the_text_of_its_report(fit, tmp_path, no_figures):
    """Format 1 differs little from format 2, so its reports are left to the long tests."""
    assert "did not meet them, so those estimates are unreliable" in report(tmp_path, [fit])


@pytest.mark.parametrize(
    "fit", [fit if fit in DRAWN else pytest.param(fit, marks=pytest.mark.long) for fit in FITS]
)
def test_a_stored_fit_gives_the_figures_of_its_report(fit, tmp_path):
    assert report(tmp_path, [fit]).count("data:image/png") >= 2


def test_the_methods_give_todays_priors_only_to_the_fits_that_had_them(tmp_path, no_figures):
    text = report(tmp_path, ["format_2/sites", "format_3/sites"])
    assert "The priors of model format_3_sites were" in text
    assert "An earlier release of commdyn sampled model format_2_sites, with other priors" in text
    assert "The priors of" not in report(tmp_path, ["format_1/sites"])


@pytest.mark.parametrize("release", FORMATS)
def test_sites_have_synchrony_only_if_they_were_fitted_with_it(release):
    posterior = loaded(f"{release}/sites")
    assert posterior.model.synchrony is (release not in ("format_1", "format_2"))


@pytest.mark.parametrize("kind", KINDS)
def test_posterior_nc_keeps_the_groups_and_variables_of_the_last_release(kind, tmp_path):
    fit = f"{FORMATS[-1]}/{kind}"
    loaded(fit).save(tmp_path / "again.nc")
    assert lost(interface.variables(STORED / f"{fit}.nc"), interface.variables(tmp_path / "again.nc")) == []


@pytest.mark.parametrize("part", ["python_names", "commands", "configuration_keys"])
def test_no_released_name_has_gone(part):
    today = getattr(interface, part)()
    assert [name for release in FORMATS for name in lost(record(release)[part], today)] == []


def test_no_released_argument_has_moved():
    today = interface.positional_arguments()
    assert [name for each in FORMATS for name in moved(record(each)["positional_arguments"], today)] == []


def test_no_released_rule_has_gone(tmp_path):
    today = interface.rules(tmp_path)
    assert [name for release in FORMATS for name in lost(record(release)["rules"], today)] == []


@pytest.mark.long
def test_a_run_writes_every_released_table_with_each_column_in_its_place(tmp_path):
    today = interface.study_tables(tmp_path)
    for release in FORMATS:
        assert moved(record(release)["study_tables"], as_seen_from(release, today)) == []


def test_the_page_on_upgrading_names_every_inserted_column():
    for table, names in INSERTED.items():
        (row,) = [line for line in UPGRADING.splitlines() if re.match(rf"\| [^|]*\b{table}\.csv", line)]
        assert all(f"`{name}`" in row for name in names)


def test_the_page_on_upgrading_rebuilds_the_sites_columns_of_x():
    (recipe,) = re.findall(r"^```python\n(.*?)^```", UPGRADING, re.MULTILINE | re.DOTALL)
    exec(recipe, names := {"fit": loaded("format_2/sites")})
    stored = xr.load_dataset(STORED / "format_2/sites.nc", group="constant_data", engine="h5netcdf")
    np.testing.assert_allclose(names["x"], stored["x"], atol=1e-12)
