import re
from dataclasses import replace
from typing import get_args

import pytest
from browser import measured
from report.synthetic import failing, study_data, text_of, write_study

from commdyn.config.base import Section
from commdyn.config.model import ModelSettings
from commdyn.data.wording import Note
from commdyn.report import model_text
from commdyn.report.page import render
from commdyn.results.labels import percent

GROUPS = ["<script>alert(1)</script>", '{{ 7 * 7 }} "a" & $b$', "Unbroken" * 12]
MODELS = {
    "baseline": {"interactions": "none"},
    "reduced": {},
    "limited": {"resources": True, "optional_resources": ["Si"]},
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The richest model has failed."""
    settings, community = study_data(
        GROUPS,
        ["heat"],
        ["N", "Si"],
        models=MODELS,
        title="<i>Bay</i>",
        credit="A & B",
        interval=0.8,
        figures={"dpi": 50},
    )
    community = replace(community, notes=(Note("Row 3 was averaged."), Note("Row 9 is suspect.", "warning")))
    return write_study(tmp_path_factory.mktemp("results"), settings, community, failed=["limited"])


@pytest.fixture(scope="module")
def page(study):
    return render(study)


def test_the_answer_comes_first_and_the_methods_last(page):
    keys = re.findall(r'<section id="(\w+)"', page)
    assert keys[:2] == ["answer", "trust"] and keys[-1] == "methods"


@pytest.mark.parametrize(
    ("failed", "leader"),
    [
        ([], "limited"),
        (["limited"], "reduced"),
        (["limited", "reduced"], "baseline"),
        (list(MODELS), "limited"),
    ],
)
def test_the_best_model_that_converged_leads(study, failed, leader):
    assert failing(study, *failed).leader.name == leader


def test_the_answer_gives_the_leading_models_exact_shares(study, page):
    answer = text_of(page, "answer")
    shares = study.fits["reduced"].tables["partition_community"].query("method == 'exact' and sd > 0")
    assert len(shares) == 5
    for row in shares.itertuples():
        assert f"{percent(row.mean)} ({percent(row.lower)} to {percent(row.upper)})" in answer
    assert "80% credible" in answer and "did not converge: limited" in answer and "Unreliable" not in answer
    assert f"{GROUPS[0]} on {GROUPS[1]} (harmful)" in answer


def test_a_failed_model_is_marked_wherever_it_appears_and_no_other_is(page):
    parts = re.findall(r'<details class="model"[^>]*>\s*<summary>(.*?)</summary>(.*?)</details>', page, re.S)
    assert {"limited" in summary for summary, _ in parts} == {True, False}
    for summary, body in parts:
        failed = "limited" in summary
        assert ("unreliable" in summary) == ("Unreliable." in body) == failed
        assert body.count("badge failed") == body.count("<table>") * failed
    trust = text_of(page, "trust")
    assert (
        "Model limited did not converge" in trust and "R-hat is 1.200" in trust and "sampler.draws" in trust
    )
    assert "Model limited did not meet them" in text_of(page, "methods")


def test_when_nothing_converged_the_warning_precedes_the_answer(study):
    page = render(failing(study, *MODELS))
    assert text_of(page, "answer").startswith("The answer Unreliable.")
    assert "badge passed" not in page


def test_trust_gives_the_datas_warnings_and_the_standing_ones(page):
    trust = text_of(page, "trust")
    assert "Row 9 is suspect." in trust and "Row 3" not in trust
    for warning in ["A hidden driver", "Proportions"]:
        assert warning in trust
    assert "Row 3 was averaged." in text_of(page, "about-data")


def test_names_stay_text(page):
    assert "<script" not in page and "<i>" not in page
    assert "<h1>&lt;i&gt;Bay&lt;/i&gt;</h1>" in page and "A &amp; B" in page
    for group in GROUPS:
        assert group in text_of(page, "about-growth")


def test_the_page_refers_to_nothing_outside_itself(page):
    addresses = re.findall(r'\b(?:src|srcset|href)="([^"]*)"', page)
    anchors = {f"#{name}" for name in re.findall(r' id="([^"]+)"', page)}
    assert addresses and all(address.startswith("data:") or address in anchors for address in addresses)
    assert "url(" not in page and "@import" not in page


def test_the_details_give_types_bayes_factors_and_the_unit_caveat(page):
    assert f"{GROUPS[0]} {GROUPS[1]}" in (types := text_of(page, "about-interactions"))
    assert "amensalism (0, −)" in types
    assert "Si 0.90 prior 0.25 27 strong for" in text_of(page, "about-half-saturation")
    assert "depend on the unit of abundance" in text_of(page, "about-growth")


def test_alpha_is_compared_in_the_right_direction(study):
    table = study.fits["limited"].tables["alpha_comparison"]
    assert len(table) == 6
    (harm,) = table.query("sign_reduced != 0").itertuples()
    assert (harm.source, harm.group, harm.sign_limited) == (GROUPS[0], GROUPS[1], -1)
    assert harm.median_reduced == pytest.approx(-0.3 / 0.6, abs=0.03)
    assert harm.converged_reduced and not harm.converged_limited


def test_methods_state_this_run(page):
    text = text_of(page, "methods")
    for fact in [
        "60 steps of 14 days, from 2001-01-01",
        "fitted 59 changes",
        "G[i,i] ~ Normal(−0.5, 0.5)",
        "needed Si with probability 0.25",
        "stanli 0.0.7",
        "2 chains, and kept 50 draws of each after 150 warm-up",
        "equal-tailed 80% credible",
    ]:
        assert fact in text


def test_methods_follow_each_models_priors_and_omit_what_it_lacks(tmp_path):
    models = {"own": {"priors": {"base": "weak", "density_sd": 3}}, "paper": {"priors": "mutshinda2019"}}
    settings, community = study_data(["wolf"], time="steps", models=models, figures={"dpi": 50})
    community = replace(community, log_abundance=community.log_abundance + 10)
    page = render(write_study(tmp_path, settings, community))
    text = text_of(page, "methods")
    assert re.search(
        r"model own were free.*Normal\(−0.5, 3\).*model paper were those of.*Gamma\(6, 4\)", text
    )
    assert not re.search("LKJ|Laplace|Monod|Wishart", text)
    assert "About model paper The mutshinda2019 priors expect" in text_of(page, "trust")
    assert "about-interactions" not in page and "about-conditions" not in page


@pytest.mark.parametrize(
    ("model", "said", "unsaid"),
    [
        (
            {"interactions": "sparse"},
            [
                "threshold with probability 0.1",
                "Of 6 effects",
                "Of 6 possible interactions, 1 is more likely",
                "decisive for",
                "Dissertation",
            ],
            ["Laplace"],
        ),
        (
            {"drivers": 2, "noise": "factor"},
            [
                "drivers (at most 2)",
                "Λ[i,k]",
                "contributions to it are those of a (−)",
                "responses to it are those of b (+)",
                "Proceedings of the Royal",
            ],
            ["LKJ", "for i ≠ j", "Dissertation"],
        ),
        ({"interactions": {"guilds": [["a", "b"]]}}, ["2 of the 6 possible", "Of 2 effects", "fixed"], []),
        (
            {"interactions": {"rank": 0}},
            ["rank 0", "no term for self-regulation"],
            ["G[i,i] ~", "Doubling time"],
        ),
        ({"priors": "mutshinda2019", "resources": True}, ["K for light ~ Normal(15, 10)"], ["LKJ"]),
    ],
)
def test_each_structure_is_described_as_it_was_fitted(tmp_path, model, said, unsaid):
    data = study_data(["a", "b", "c"], resources=["light"], models={"m": model}, figures={"dpi": 50})
    page = render(write_study(tmp_path, *data))
    assert [words for words in said if words not in page] == []
    assert [words for words in unsaid if words in page] == []


def test_methods_have_words_for_every_setting():
    def choices(kind):
        if isinstance(kind, type) and issubclass(kind, Section):
            return [kind.__name__.lower()]
        return (
            [kind] if isinstance(kind, str) else [name for part in get_args(kind) for name in choices(part)]
        )

    known = {
        "interactions": model_text.INTERACTIONS,
        "noise": model_text.NOISES,
    }
    for key, words in known.items():
        assert set(choices(ModelSettings.model_fields[key].annotation)) == set(words)


MEASURE = """
  const shown = [...page.querySelectorAll("table")].filter(table => table.checkVisibility()).length;
  page.querySelectorAll("details").forEach(details => details.open = true);
  return {
    shown,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    figures: [...page.images].filter(image => image.checkVisibility()).map(image => image.naturalWidth),
    title: page.querySelector("h1").innerText,
  };
"""


def test_the_page_fits_a_phone_and_a_desktop_in_chromium(page, tmp_path):
    found = measured(page, MEASURE, tmp_path)
    for seen in found.values():
        assert (seen["shown"], seen["overflow"], seen["title"]) == (1, 0, "<i>Bay</i>")
        assert all(seen["figures"])
    assert found["360"]["figures"][0] < found["1200"]["figures"][0]
