"""Programs and recordings made with a release keep working."""

import importlib
import json
from pathlib import Path

import numpy as np
import pytest

from .record import LINKS, members, message, parameters, transmission

RELEASES = [json.loads(path.read_text("utf-8")) for path in Path(__file__).parent.glob("*.json")]


@pytest.mark.parametrize("release", RELEASES)
def test_every_name_imports_from_its_path_and_takes_its_arguments(release):
    assert "vbclib.design:Design" in release["interface"]
    for path, old in release["interface"].items():
        module, name = path.split(":")
        name, _, member = name.partition(".")
        thing = getattr(importlib.import_module(module), name)
        if member:
            assert member in members(thing), path
            thing = getattr(thing, member, None)
        if old is None:
            continue
        new = parameters(thing)
        now = {name: (kind, default) for name, kind, default in new}
        for place, (name, kind, default) in enumerate(old):
            assert now[name][0] == kind or kind == "KEYWORD_ONLY", (path, name)
            assert default in (None, now[name][1]), (path, name)
            assert kind != "POSITIONAL_OR_KEYWORD" or new[place][0] == name, (path, name)
        for name in now.keys() - {name for name, *_ in old}:
            assert now[name][1] is not None or now[name][0].startswith("VAR"), (path, name)


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize("name", LINKS)
def test_the_same_arguments_build_the_link_that_made_a_recording(release, name):
    link = LINKS[name]()
    # A release itself can round its way to other levels on another processor.
    made = [old for key, old in release["links"].items() if key.split(",")[0] == name]
    old = next((old for old in made if old["points"] == pytest.approx(list(link.points))), made[0])
    x = np.array(old["points"])[list(bytes.fromhex(old["frame"]))]
    y = x + 0.7 * np.random.default_rng(0).standard_normal(link.n)
    assert np.array_equal(link.receive(y), message(sum(old["k"])))
    assert transmission(link) == old | {"points": pytest.approx(old["points"], rel=1e-9)}
