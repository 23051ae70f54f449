"""The single samples behind the abundances."""

import numpy as np
import pandas as pd
import pytest
from known import read

from commdyn.data.community import Community
from commdyn.errors import CommdynError


def traps():
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"year": np.repeat(np.arange(2000, 2012), 2), "trap": ["north", "east"] * 12})
    return table.assign(nights=rng.integers(1, 8, 24), a=rng.poisson(9, 24), b=rng.poisson(1, 24))


def test_each_sample_keeps_its_count_effort_and_trap(tmp_path):
    table = traps()
    read(table, replicate="trap", effort="nights", groups={"both": ["a", "b"]}).save(
        tmp_path / "community.nc"
    )
    community = Community.load(tmp_path / "community.nc")
    samples, ordered = community.samples, table.sort_values(["year", "trap"])
    assert samples.value.tolist() == (ordered["a"] + ordered["b"]).tolist()
    assert samples.effort == pytest.approx(ordered["nights"].to_numpy())
    assert community.cleaned_table()["replicate"].tolist() == ordered["trap"].tolist()
    per_night = ((table["a"] + table["b"]) / table["nights"]).groupby(table["year"]).mean()
    assert community.abundance.values.ravel() == pytest.approx(per_night.to_numpy())
    assert not [note for note in community.notes if note.level == "warning"]


def test_a_long_table_gives_the_same_samples_and_a_holdout_none_of_the_last():
    wide = read(traps(), replicate="trap", groups=["a", "b"]).samples
    long = traps().melt(["year", "trap"], ["a", "b"], "species", "caught")
    early = read(long, 2, replicate="trap", taxon="species", value="caught").samples
    assert early.value.tolist() == wide.value[wide.row < 10].tolist()


def test_each_site_has_its_own_first_replicate():
    table = pd.concat([traps().assign(place="A"), traps().assign(place="B")])
    samples = read(table, replicate="trap", site="place", groups=["a"]).samples
    assert samples.replicate_labels == ["east at A", "north at A", "east at B", "north at B"]
    assert samples.references.tolist() == [0, 0, 2, 2]


def test_a_sample_with_no_replicate_is_named():
    table = traps()
    table.loc[3, "trap"] = ""
    with pytest.raises(CommdynError, match=r"row 4.*no replicate"):
        read(table, replicate="trap", groups=["a"])
