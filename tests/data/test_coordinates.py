import numpy as np
import pytest
import surveys
from hypothesis import given
from hypothesis import strategies as st

import commdyn
from commdyn.config.loading import validate
from commdyn.config.model import ModelSettings
from commdyn.config.study import Settings
from commdyn.data.grid.coordinates import Projection
from commdyn.model.spatial.design import Design
from commdyn.processes.requirements import check_model, resolve, seen_by

DEGREES = {"coordinates": {"lat": "north", "lon": "east"}}
POISSON = {"process": "spatial", "observation": "poisson"}


def in_degrees(west=-170.0):
    table = surveys.counts(sites=20, groups=2)
    return table.assign(north=55 + table["y"] / 20, east=west + table["x"] / 10)


def refusal(call, *arguments, **keys):
    with pytest.raises(commdyn.CommdynError) as error:
        call(*arguments, **keys)
    return str(error.value)


@given(st.floats(-90, 90), st.floats(-180, 180), st.floats(-3000, 3000), st.floats(-3000, 3000))
def test_distances_from_the_centre_are_those_on_the_globe(lat, lon, x, y):
    projection = Projection(lat, lon)
    there = projection.to_degrees(np.array([x, y]))
    a, b, turn = np.radians([lat, there[0], there[1] - lon])
    arc = 2 * np.arcsin(np.sqrt(np.sin((a - b) / 2) ** 2 + np.cos(a) * np.cos(b) * np.sin(turn / 2) ** 2))
    assert 6371 * arc == pytest.approx(np.hypot(x, y), abs=1e-3)
    assert projection.to_km(*there) == pytest.approx([x, y], abs=1e-3)


def test_north_is_up_and_east_is_right():
    km = Projection(0, 179.5).to_km(np.array([1.0, 0]), np.array([179.5, -179.5]))
    assert km == pytest.approx(111.19 * np.array([[0, 1], [1, 0]]), abs=0.01)


def test_a_survey_across_the_date_line_is_like_any_other():
    across, plain = in_degrees(175), surveys.read(in_degrees(20), **DEGREES).samples.places
    for table in (across, across.assign(east=(across["east"] + 180) % 360 - 180)):
        assert surveys.read(table, **DEGREES).samples.places == pytest.approx(plain, abs=0.02)


@pytest.mark.parametrize(
    ("column", "value", "words"),
    [
        ("north", 95.0, "is not a latitude"),
        ("east", 400.0, "is not a longitude"),
        ("east", np.nan, "no place"),
        ("north", -56.0, "Check its sign"),
    ],
)
def test_an_impossible_coordinate_is_named(column, value, words):
    table = in_degrees().reset_index(drop=True)
    table.loc[7, column] = value
    text = refusal(surveys.read, table, **DEGREES)
    assert words in text and f'column "{column}"' in text and "row " in text


def test_swapped_coordinates_are_told_by_their_values_or_their_names():
    assert "swapped" in refusal(surveys.read, in_degrees(), coordinates={"lat": "east", "lon": "north"})
    table = in_degrees(20).rename(columns={"north": "Latitude", "east": "Longitude"})
    assert "swapped" in refusal(surveys.read, table, coordinates={"lat": "Longitude", "lon": "Latitude"})
    with pytest.warns(UserWarning, match="sounds like degrees"):
        surveys.read(table, coordinates={"x": "Longitude", "y": "Latitude"})


@pytest.mark.parametrize(
    ("data", "model", "words"),
    [
        ({}, {"knots": 5}, "knots is 5, and the samples come from only 4 locations"),
        ({"coordinates": None}, {}, "data.coordinates"),
        ({}, {"interactions": {"rank": 5}}, "more than the 4 groups"),
        ({}, {"interactions": {"rank": "select"}}, "commdyn.run"),
        ({}, {"observation": "exact"}, "needs observation: poisson"),
        ({}, {"interactions": "sparse"}, "no sparse structure"),
        ({}, {"resources": True}, "resources does not apply"),
        ({}, {"process": "gompertz", "knots": 3}, "only to process: spatial"),
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_a_model_that_cant_be_fitted_is_refused(data, model, words):
    assert words in refusal(commdyn.fit, surveys.read(surveys.counts(), **data), **POISSON | model)


def test_clumped_counts_get_a_warning_and_poisson_counts_none():
    table = surveys.counts(sites=10)
    for factor, warned in [(1, False), (3, True)]:
        notes = check_model(
            ModelSettings(**POISSON), surveys.read(table.assign(count=factor * table["count"]))
        )
        assert any("vary more than Poisson" in note.text for note in notes) == warned


def test_taxa_are_summed_within_a_haul_and_every_sample_reaches_a_cell():
    table = surveys.counts(sites=9).sample(frac=1, random_state=1)
    community = surveys.read(table, groups={"pair": ["species_1", "species_2"], "third": ["species_3"]})
    design = Design.of(resolve(ModelSettings(**POISSON), community), community)
    sums = table.query("species <= 'species_2'").groupby(["year", "y", "x"])["count"].sum()
    assert (
        design.cells.total[0].ravel() == pytest.approx(sums.to_numpy()) and (design.cells.samples == 2).all()
    )


def test_a_knot_that_is_skipped_keeps_its_own_level_of_a_condition():
    table = surveys.counts(steps=12, sites=5, groups=1)
    table = table.assign(warmth=table["x"] + table["year"] % 4)
    skipped = (table["x"] > table["x"].median()) & (table["year"] % 3 == 0)
    model = ModelSettings(**POISSON, knots=5)
    whole, part = (
        seen_by(model, surveys.read(rows, conditions=["warmth"])) for rows in (table, table[~skipped])
    )
    x = [
        Design.of(model, c).inputs[2, 1:] * c.condition_scale.item() + c.condition_centre.item()
        for c in (whole, part)
    ]
    assert x[1] == pytest.approx(x[0]) and part.condition_scale.item() == pytest.approx(x[0].std())


def test_one_setting_makes_a_model_of_every_rank():
    data, models = {"file": "t.csv", **surveys.DATA}, {"m": POISSON | {"interactions": {"rank": "select"}}}
    settings = validate(Settings, {"data": data | {"groups": ["a", "b"]}, "models": models}, "test")
    assert list(settings.models) == ["m-null", "m-rank0", "m-rank1", "m-rank2"] and settings.holdout > 0
    assert (settings.models["m-null"].interactions, settings.models["m-null"].noise) == ("none", "diagonal")
    assert "data.groups" in refusal(validate, Settings, {"data": data, "models": models}, "test")
