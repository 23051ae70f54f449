from itertools import chain

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.text import Text
from PIL import Image
from report.drawing import cut_off, words
from report.synthetic import posterior_of, study_data, tables_of
from stored.interface import ASKED, STORED

import commdyn
from commdyn.analyses.data.figures import abundance_figure
from commdyn.analyses.drawing import choose_fonts, model_figures, study_figures
from commdyn.analyses.interactions.figures import inclusion_figure
from commdyn.analyses.interface import Models
from commdyn.analyses.partition.figures import partition_figure
from commdyn.analyses.registry import analyses, captions
from commdyn.analyses.running import TablesOnDemand
from commdyn.analyses.structures.selection import selection
from commdyn.config.model import ModelSettings
from commdyn.config.study import Settings
from commdyn.plotting.heat_map import alike_together
from commdyn.plotting.layout import shorten, text_width
from commdyn.plotting.palette import COLOURS, NEGATIVE
from commdyn.plotting.style import save_figure

ODD = [r"$\frac{a$", "_hidden", "Диатомеи α"]
ALWAYS = {"partition", "partition_narrow", "variability", "abiotic_biotic", "growth", "trace", "residuals"}
ALWAYS |= {"predictions", "predictive_checks"}
STORED_FOR = {
    "counts": ["states", "implications", "forecast"],
    "terms": ["parameters", "niches"],
    "varying_sites": ["parameters", "sites"],
    "sparse": ["structures"],
    "space": ["spatial"],
    "neutral": ["neutrality"],
    "ricker": ["ricker"],
}
"""For each stored fit, the analyses that draw figures of it which the synthetic fits lack."""


def drawn(groups, model, converged=True, **data):
    _, community = study_data(groups, **data)
    posterior = posterior_of(community, ModelSettings(**model), draws=20)
    tables = tables_of(posterior, converged=converged)
    return dict(model_figures("m", posterior, tables, 0.9)), tables, community


@pytest.fixture(scope="module")
def odd():
    return drawn(ODD, {"resources": True}, converged=False, conditions=["$T$"], resources=["_N", "P"])


@pytest.fixture(scope="module")
def hundred():
    return drawn([f"taxon {number}" for number in range(100)], {})


def drawn_by_analysis(kind, names):
    """The labels of the figures that these analyses draw of a stored fit."""
    posterior = commdyn.load_posterior(STORED / "format_3" / f"{kind}.nc")
    settings = Settings(data={"file": "table.csv"}, **ASKED)
    tables, only = TablesOnDemand(posterior, settings), {name: analyses()[name] for name in names}
    figures = chain(
        model_figures("m", posterior, tables, 0.9, only),
        study_figures(Models(posterior.community, {"m": tables}, {}, 0.9), only),
    )
    return {label for label, _ in figures}


def test_every_caption_has_a_figure_and_every_figure_a_caption(odd, hundred):
    figures, tables, community = odd
    pair = Models(community, {"m": tables, "n": tables}, {"m": "n"}, 0.9)
    across = dict(study_figures(pair, {name: analyses()[name] for name in ["data", "resources"]}))
    assert set(across) == {"abundance", "covariates", "resource_effects-m"}
    labels = {*figures, *hundred[0], *across}
    for kind, names in STORED_FOR.items():
        labels |= drawn_by_analysis(kind, names)
    assert {label.partition("-")[0] for label in labels} == set(captions())


def test_one_group_without_covariates_gets_only_what_applies():
    figures, _, community = drawn(["wolf"], {}, time="years")
    assert set(figures) == ALWAYS
    assert [name for name, _ in study_figures(Models(community, {}, {}, 0.9))] == ["abundance"]
    assert "Interactions" not in words(figures["partition"])
    assert not any("Unreliable" in text for figure in figures.values() for text in words(figure))
    assert not cut_off(figures["partition"]) + cut_off(figures["predictions"])


def test_a_model_without_interactions_has_no_figure_of_them():
    figures, _, _ = drawn(["a", "b"], {"interactions": "none"})
    assert set(figures) == ALWAYS | {"correlations"}


def test_bars_are_the_exact_shares_and_a_negative_one_is_not_clipped():
    shares = pd.DataFrame(
        {
            "method": ["exact"] * 3 + ["published"] * 3,
            "group": "a",
            "component": ["density", "interspecific", "environment"] * 2,
            "mean": [0.3, -0.2, 0.9, 0.3, 0.1, 0.6],
            "sd": 0.05,
        }
    )
    shares = shares.assign(lower=shares["mean"] - 0.1, upper=shares["mean"] + 0.15)
    (axes,) = partition_figure(shares, shares.drop(columns="group"), 0.9).axes
    assert [bar.get_width() for bar in axes.patches] == pytest.approx([0.3, -0.2, 0.9])
    assert [to_hex(bar.get_facecolor()) for bar in axes.patches] == [
        COLOURS[c] for c in shares["component"][:3]
    ]
    assert axes.collections[0].get_segments()[1][:, 0] == pytest.approx([-0.3, -0.05])
    assert axes.get_xlim()[0] < -0.3 and axes.get_xlim()[1] > 1.05
    assert axes.texts[1].get_text() == "−20%  (−30% to −5.0%)"


def test_growth_leads_with_medians(odd):
    figures, tables, _ = odd
    capacities = tables["parameters"].query("parameter == 'k'")
    assert figures["growth"].axes[1].lines[-1].get_xdata() == pytest.approx(capacities["median"].to_numpy())


def test_the_harmful_density_is_in_the_column_of_its_source_and_the_row_of_its_target(odd):
    harmful = [
        (column, area.get_paths()[0].vertices)
        for column, axes in enumerate(odd[0]["interactions"].axes)
        for area in axes.collections
        if [to_hex(colour) for colour in area.get_facecolor()] == [NEGATIVE]
    ]
    ((column, outline),) = harmful
    peak = outline[outline[:, 1].argmin()]  # The rows run downwards.
    assert (column, int(peak[1])) == (0, 1)
    assert peak[0] == pytest.approx(-0.3 / 0.6, abs=0.06)


def test_odd_names_stay_text_and_nothing_is_cut_off(odd):
    figures = odd[0]
    assert set(ODD) <= set(words(figures["partition"]))
    assert [text.get_text() for text in figures["limitation"].legends[0].get_texts()] == ["_N", "P"]
    dollars = [text for text in figures["conditions"].findobj(Text) if "$" in text.get_text()]
    assert len(dollars) == 2 and not any(text.get_parse_math() for text in dollars)
    assert {name: lost for name, figure in figures.items() if (lost := cut_off(figure))} == {}


def test_every_figure_of_a_failed_model_says_so(odd):
    for figure in odd[0].values():
        assert "Unreliable: model m did not converge." in words(figure)


def test_letters_that_no_font_has_are_reported():
    _, community = study_data(["plain", "unassigned \u0378"])
    (warning,) = choose_fonts(community)
    assert "unassigned" in warning and "plain" not in warning


def test_long_names_keep_both_ends():
    short = shorten("Pseudo-nitzschia delicatissima complex, variety 12", 1.5)
    assert short.startswith("Pseudo") and short.endswith("12") and text_width(short) <= 1.5


def test_a_hundred_groups_are_all_shown_or_the_selection_is_stated(hundred):
    figures, _, community = hundred
    for name in ["partition_by_group", "growth", "interactions"]:
        assert set(community.groups) <= set(words(figures[name]))
    assert figures["partition"].get_figheight() < 6
    assert "the 6 of 100 groups" in " ".join(words(figures["residuals"]))
    assert not cut_off(figures["partition_by_group"]) + cut_off(figures["interactions"])


def test_the_names_of_a_hundred_groups_are_legible_and_apart(hundred):
    figures, _, community = hundred
    figures = figures | dict(study_figures(Models(community, {}, {}, 0.9)))
    for label, figure in figures.items():
        names = [text for text in figure.texts if text.get_text() in community.groups]
        assert all(text.get_size() >= 6 for text in names), label
        for rotation, along in [(0, 1), (90, 0)]:
            places = {text.get_position()[along] for text in names if text.get_rotation() == rotation}
            assert (72 * np.diff(sorted(places)) >= 6).all(), label


def test_the_ordered_map_keeps_each_effect_with_its_groups(hundred):
    figure = hundred[0]["interactions"]
    rows = [text.get_text() for text in figure.texts if text.get_ha() == "right"]
    values = figure.axes[0].images[0].get_array()
    row, column = np.unravel_index(values.argmin(), values.shape)
    assert (rows[row], rows[column]) == ("taxon 1", "taxon 0")


def test_the_drivers_figure_lines_up_contributions_and_responses_with_their_effect(hundred):
    figure = hundred[0]["drivers"]
    rows = [text.get_text() for text in figure.texts if text.get_ha() == "right"]
    columns = [text.get_text() for text in figure.texts if text.get_rotation() == 90]
    contribution, effect, response = (axes.images[0].get_array() for axes in figure.axes[1:4])
    row, column = np.unravel_index(effect.argmin(), effect.shape)
    assert rows[row] == "taxon 1" and len(set(rows)) == 100
    assert columns[list(figure.axes[2].get_xticks()).index(column)] == "taxon 0"
    assert (abs(response[:, 0]).argmax(), abs(contribution[0]).argmax()) == (row, column)
    assert response[row, 0] * contribution[0, column] == pytest.approx(effect[row, column], rel=0.15)
    assert not cut_off(figure)


def test_the_networks_arrow_runs_from_the_source_to_the_group_it_harms(odd):
    (axes,) = odd[0]["network"].axes
    (arrow,) = axes.patches
    nodes = axes.lines[0].get_xydata()
    assert [text.get_text() for text in axes.texts] == ODD
    assert np.array(arrow._posA_posB) == pytest.approx(nodes[:2])
    assert to_hex(arrow.get_edgecolor()) == NEGATIVE


def test_the_inclusion_map_has_the_source_in_its_columns():
    _, community = study_data(["a", "b", "c"])
    table = selection(posterior_of(community, ModelSettings(interactions="sparse")))
    values = inclusion_figure(table, community.groups).axes[0].images[0].get_array()
    assert np.argwhere(values > 0.5).tolist() == [[1, 0]]


def test_ordering_brings_a_block_together():
    member = np.array([1, 0, 1, 0, 0, 1])
    matrix = pd.DataFrame(np.outer(member, member), list("abcdef"), list("abcdef"))
    assert set(alike_together(matrix)[:3]) == {"a", "c", "f"}


@pytest.mark.parametrize(
    ("time", "label", "tick"),
    [("dates", "Date", "Jan 2002"), ("years", "Year", "1980"), ("steps", "Time step", "30")],
)
def test_the_time_axis_speaks_the_datas_language(time, label, tick):
    (axes,) = abundance_figure(study_data(["a"], time=time)[1]).axes
    assert axes.get_xlabel() == label
    assert tick in [text.get_text() for text in axes.get_xticklabels()]


def test_no_line_joins_two_sites():
    figure = abundance_figure(study_data(["a"], sites=["north", "south"])[1])
    x, y = figure.axes[0].lines[0].get_data()
    joined = np.isfinite(y[1:] + y[:-1])
    assert np.isfinite(y).sum() == 120 and (np.diff(x)[joined] == 14).all()
    assert "The 2 sites are drawn over each other." in words(figure)


def test_saving_gives_a_png_at_the_resolution_and_a_repeatable_pdf(odd, tmp_path):
    figure = odd[0]["conditions"]
    for name in ["v1.0", "v1.1"]:
        save_figure(figure, tmp_path / name, dpi=50)
    with Image.open(tmp_path / "v1.0.png") as image:
        assert image.width == 50 * figure.get_figwidth()
    assert (tmp_path / "v1.0.pdf").read_bytes() == (tmp_path / "v1.1.pdf").read_bytes()
