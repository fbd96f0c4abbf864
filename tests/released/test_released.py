"""Programs, seeds and pickles of every release keep working."""

import dataclasses
import json
import pickle
import pkgutil

import numpy as np
import pytest

import gpusat
from tests.released import runs, surface
from tests.released.record import FIXTURES

RELEASES = {path.stem: json.loads(path.read_text()) for path in sorted(FIXTURES.glob("*.json"))}
each_release = pytest.mark.parametrize("release", RELEASES)


@pytest.mark.parametrize("part", surface.PARTS)
def test_nothing_public_is_lost(part):
    today = set(surface.PARTS[part]())
    for recorded in RELEASES.values():
        assert recorded[part] and set(recorded[part]) - today == set()


def test_no_submodule_hides_a_public_name():
    """Importing `gpusat.maxsat` as a module would replace the function of that name."""
    assert {module.name for module in pkgutil.iter_modules(gpusat.__path__)}.isdisjoint(
        gpusat.__all__
    )


def _keeps(today, recorded):
    """Equal, except that a dict may have gained keys."""
    if isinstance(recorded, dict) and isinstance(today, dict):
        return all(key in today and _keeps(today[key], value) for key, value in recorded.items())
    return np.array_equal(today, recorded) if isinstance(today, np.ndarray) else today == recorded


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("name", runs.RUNS)
def test_a_seed_keeps_its_result(name, threads):
    today = runs.facts(name, threads)
    recorded = [release["runs"][name] for release in RELEASES.values() if name in release["runs"]]
    assert recorded
    for result in recorded:
        assert _keeps(today, result), (today, result)


def test_each_member_of_auto_wins_a_pinned_run():
    results = RELEASES["0.1.0"]["runs"]
    winners = {result["algorithm"] for name, result in results.items() if name.startswith("auto")}
    assert winners >= {"simplify", "focused", "probsat", "ppsz", "williams"}
    results = RELEASES["0.2.0"]["runs"]
    winners = {result["algorithm"] for name, result in results.items() if name.startswith("target")}
    assert winners == {"williams", "weighting", "anneal"}


@each_release
def test_pickles_load_whole(release):
    loaded, fresh = pickle.loads((FIXTURES / f"{release}.pickle").read_bytes()), runs.objects()
    for name, old in loaded.items():
        assert type(old) is type(fresh[name])
        if dataclasses.is_dataclass(old):
            # Reads every field of today's class, so one added without a default fails here.
            for field, value in dataclasses.asdict(old).items():
                if "second" not in field and field != "work":
                    assert _keeps(getattr(fresh[name], field), value), (name, field)
        else:
            assert old.args == fresh[name].args if name == "error" else old == fresh[name]
    assert gpusat.count(loaded["formula"]).count == 4
    assert gpusat.maxsat(loaded["weighted"]).cost == 8
