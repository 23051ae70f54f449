import numpy as np
import pandas as pd
import pytest
from known import read, simulated

from commdyn.config.loading import load_settings, validate
from commdyn.config.model import ModelSettings
from commdyn.errors import CommdynError
from commdyn.model.prior_draws import prior_draws
from commdyn.model.structure import links
from commdyn.processes.requirements import check_model, complexity, resolve


@pytest.fixture(scope="module")
def three():
    return read(simulated(groups=3, steps=60)[1])


def test_defaults_follow_the_size(three):
    small, large = (resolve(ModelSettings(), c) for c in (three, read(simulated(groups=20, steps=40)[1])))
    assert (small.interactions, small.noise, small.demographic) == ("full", "full", True)
    assert (large.interactions, large.noise, large.demographic) == ("drivers", "factor", False)


@pytest.mark.parametrize(
    "text",
    [
        ",species_1,species_2,species_3\nspecies_1,1,1,0\nspecies_2,0,1,0\nspecies_3,1,0,1\n",
        '"species_3";"species_2";"species_1"\r\n"species_3";TRUE;FALSE;TRUE\r\n"species_1";0;1;0\r\n"species_2";0;0;0',
    ],
)
def test_a_mask_is_read_by_name_with_rows_affected_by_columns(tmp_path, three, text):
    (tmp_path / "mask.csv").write_text(text)
    (tmp_path / "c.yaml").write_text("data: {file: x}\nmodels: {m: {interactions: {mask: mask.csv}}}")
    free = links(load_settings(tmp_path / "c.yaml").models["m"], three)
    assert np.argwhere(free).tolist() == [[0, 1], [2, 0]]


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"interactions": "spares"}, "not a structure"),
        ({"interactions": {"rank": -1}}, "rank should be greater"),
        ({"interactions": {"rank": 4}}, "rank is 4, more than the 3 groups"),
        ({"interactions": {"mask": "absent.csv"}}, "absent.csv: No such file"),
        ({"interactions": {"mask": {"species_1": []}}}, 'no row for the group "species_2"'),
        ({"interactions": {"guilds": [["species_1", "specis_2"]]}}, 'Did you mean "species_2"'),
        ({"interactions": "sparse", "priors": "weak"}, "Use priors: default"),
        ({"interactions": "full", "drivers": 2}, "only to interactions: drivers"),
        ({"resources": True}, "the data have none"),
        ({"season": 30}, "can't show 30 seasonal harmonics"),
    ],
)
def test_a_model_that_cannot_be_fitted_is_refused_with_the_reason(three, model, message):
    with pytest.raises(CommdynError, match=message):
        check_model(validate(ModelSettings, model, "model"), three)


def test_published_priors_warn_of_other_units():
    table = simulated(groups=2, steps=60)[1]
    notes = check_model(
        ModelSettings(priors="mutshinda2019"), read(table.assign(species_1=1e4 * table.species_1))
    )
    assert any("species_1" in note.text and note.level == "warning" for note in notes)


def test_structures_are_ordered_by_complexity():
    community = read(simulated(groups=100, steps=30)[1])
    sizes = [
        complexity(ModelSettings(interactions=name), community)
        for name in ("none", "drivers", "sparse", "full")
    ]
    assert sizes == sorted(set(sizes))


def test_sparse_prior_has_the_stated_share_of_links(three):
    model = ModelSettings(interactions="sparse", priors={"interaction_probability": 0.3})
    G = (
        prior_draws(resolve(model, three), three, 4000)["G"]
        * three.spread.values
        / three.spread.values[:, None]
    )
    assert np.sqrt((G[:, ~np.eye(3, dtype=bool)] ** 2).mean()) == pytest.approx(0.2 * 0.3**0.5, rel=0.1)


def sharing_noise(axes):
    rng = np.random.default_rng(1)
    noise = rng.standard_normal((100, axes)) @ rng.standard_normal((axes, 40)) + rng.standard_normal(
        (100, 40)
    )
    return read(pd.DataFrame(noise).add_prefix("species_").rename_axis("step").reset_index(), scale="log")


@pytest.mark.parametrize("axes", [0, 3, 8])
def test_the_default_factors_follow_the_shared_noise(axes):
    community = sharing_noise(axes)
    assert resolve(ModelSettings(), community).factors == axes + 4
    assert not any("stand in" in note.text for note in check_model(ModelSettings(), community))


@pytest.mark.parametrize(
    ("model", "warned"),
    [
        ({"factors": 5}, False),
        ({"factors": 4}, True),
        ({"factors": 5, "interactions": "full"}, True),
        ({"noise": "diagonal"}, True),
        ({"noise": "diagonal", "interactions": "none"}, False),
    ],
)
def test_links_with_too_few_factors_get_a_warning(model, warned):
    notes = check_model(ModelSettings(**model), sharing_noise(8))
    assert any("along about 8 axes" in note.text for note in notes) == warned
