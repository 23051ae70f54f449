"""Results that the settings no longer ask for are moved aside, and nothing else is."""

from pathlib import Path

import pytest
from studies import CONFIG

from commdyn.config.study import Settings
from commdyn.pipeline import outputs
from commdyn.pipeline.stale import set_aside

EVERYTHING = CONFIG | {
    "models": {"plain": {}, "limited": {"resources": True}, "counts": {"observation": "poisson"}},
    "scenarios": {"warm": {"condition_1": {"add": 1}}},
    "beverton_holt": {"growth_rates": {"a": 1.5}},
    "holdout": 5,
    "future": "future.csv",
    "power": {"model": "plain", "replicates": 6},
}


def results_of(settings):
    paths = [*outputs.table_paths(settings)]
    paths += [f"results/models/{fit}/problem.json" for fit in outputs.fits(settings)]
    paths += outputs.refits(settings, "plain")
    if settings.future:
        paths += ["results/data/future.csv", "results/logs/future.txt"]
    if settings.holdout:
        paths.append("results/data/holdout/community.nc")
    return set(paths)


def write(paths):
    for path in map(Path, paths):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(path.as_posix())


def files():
    """Each file's place, by the place where it was written."""
    found = (path for path in Path("results").rglob("*.*") if path.name != "README.txt")
    return {path.read_text(): path.as_posix() for path in found}


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "changes",
    [
        {"scenarios": {}},
        {"beverton_holt": {}},
        {"holdout": 0},
        {"future": None},
        {"power": None},
        {"power": {"model": "plain", "replicates": 5}},
        {"power": None, "models": {"limited": {"resources": True}}},
        {"models": {"plain": {}, "limited": {}, "counts": {"process": "neutral"}}},
    ],
    ids=str,
)
def test_what_a_setting_made_is_moved_aside_once_it_is_off(changes):
    before, after = Settings(**EVERYTHING), Settings(**EVERYTHING | changes)
    own = {"results/models/limited/tables/mine.csv", "results/models/notes/mine.txt"}
    write(results_of(before) | own)
    assert set_aside(before) is None
    assert "moved to results/stale/1" in set_aside(after)
    kept = results_of(after) | own
    assert files() == {
        path: path if path in kept else path.replace("results", "results/stale/1", 1)
        for path in results_of(before) | own
    }
    assert set_aside(after) is None


def test_nothing_that_was_moved_aside_is_overwritten():
    for number in (1, 2):
        write(["results/models/gone/problem.json"])
        assert f"results/stale/{number}:\n  models/gone" in set_aside(Settings(**CONFIG))
    assert len(list(Path("results/stale").glob("*/models/gone/problem.json"))) == 2


def test_a_file_that_the_run_uses_stays():
    write(used := ["results/models/baseline/holdout/problem.json"])
    assert set_aside(Settings(**CONFIG), in_use=used) is None and Path(used[0]).exists()
