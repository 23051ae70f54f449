import pytest
from data.tables import write

from commdyn.config.loading import load_settings
from commdyn.errors import CommdynError


@pytest.fixture
def load(tmp_path):
    return lambda content: load_settings(write(tmp_path / "config.yaml", content))


def test_paths_are_relative_to_the_configuration(load, tmp_path):
    data = load("data: {file: a.csv, covariates: [{file: more/b.csv}]}").data
    assert data.sources() == [tmp_path.resolve() / "a.csv", tmp_path.resolve() / "more" / "b.csv"]


def test_names_stay_names(load):
    data = load("data: {file: a.csv, groups: [NO, NA, on, 007, 12, 1e3], where: {10: 2010-01-04}}").data
    assert data.groups == ["NO", "NA", "on", "007", "12", "1e3"]
    assert data.where == {"10": ["2010-01-04"]}


def test_a_file_saved_on_windows_loads(load):
    assert load("data:\r\n  file: a.csv\r\n  time: Année\r\n".encode("utf-8-sig")).data.time == ["Année"]


def test_later_files_win_key_by_key(tmp_path):
    first = write(tmp_path / "a.yaml", "data: {file: a.csv, step: 1 week, time: Date}")
    data = load_settings(first, write(tmp_path / "b.yaml", "data: {step: 2 weeks}")).data
    assert (data.time, data.step) == (["Date"], "2 weeks")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("condtions: [T]", 'data.condtions: unknown key. Did you mean "conditions"?'),
        ("covariates: [{file: b, were: {}}]", 'data.covariates.1.were: unknown key. Did you mean "where"?'),
        ("step: fortnight", 'data.step: "fortnight" is not a length of time'),
        ("period: 2003", "data.period: this needs a start and an end"),
        ("zeros: {add: 0}", "data.zeros.add: 0 should be greater than 0"),
        ("groups: []", "data.groups: this is empty"),
        ("encoding: klingon", 'data.encoding: "klingon" is not an encoding'),
        ("taxon: Species", "needs both taxon and value"),
        ("min_effort: 10", "min_effort needs the column"),
        ("effort: n, scale: log", "effort does not apply to scale: log"),
        ("time: a, time: b", 'line 1: "time" is set twice'),
    ],
)
def test_a_wrong_key_or_value_is_named(load, keys, message):
    with pytest.raises(CommdynError) as caught:
        load(f"data: {{file: a.csv, {keys}}}")
    assert str(caught.value).startswith("config.yaml")
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "this is not a configuration"),
        ("data: {time: Date}", "data.file: this key is required"),
        ("data: {file: 'http://127.0.0.1/a.csv'}", "an address needs a checksum"),
        ("data: {file: {url: 'http://127.0.0.1/a.csv', sha256: abc}}", "not a SHA-256 checksum"),
        ("data:\n\tfile: a.csv", "line 2"),
        ("data: {file: é.csv}".encode("cp1252"), "not UTF-8"),
    ],
)
def test_a_broken_configuration_is_explained(load, content, message):
    with pytest.raises(CommdynError, match=message):
        load(content)
