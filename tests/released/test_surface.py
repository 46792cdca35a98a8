"""A program written against a release keeps working. surface.json only ever gains entries."""

import json
from pathlib import Path

import pytest

from tests.released import surface

FROZEN = json.loads(Path(__file__).with_name("surface.json").read_text())


def breaks(then, now):
    """Return the reasons why a call that suited the arguments `then` might not suit `now`."""
    old, new = ([each.split() for each in side] for side in (then, now))
    named = {name: (kind, need) for name, kind, need in new}
    by_place = [
        [name for name, kind, _ in side if kind.startswith("POSITIONAL")] for side in (old, new)
    ]
    found = ["the order has changed"] * (by_place[1][: len(by_place[0])] != by_place[0])
    for name, kind, need in old:
        kind_now, need_now = named.pop(name, (None, None))
        if kind_now not in (kind, "POSITIONAL_OR_KEYWORD") or need_now not in (need, "optional"):
            found.append(f"{name} is gone or stricter")
    new_ones = (
        name for name, (kind, need) in named.items() if need == "required" and "VAR" not in kind
    )
    return found + [f"{name} is new and required" for name in new_ones]


def test_released_names_and_arguments_remain():
    then, now = FROZEN["python_names"], surface.python_names()
    assert not then.keys() - now.keys()
    assert not {name: found for name in then if (found := breaks(then[name], now[name]))}


@pytest.mark.parametrize("part", [surface.flags, surface.registered])
def test_released_flags_and_options_remain(part):
    then, now = FROZEN[part.__name__], part()
    assert not then.keys() - now.keys()
    assert not {name: lost for name in then if (lost := {*then[name]} - {*now[name]})}


@pytest.mark.parametrize(
    ("changed", "is_break"),
    [
        (lambda a, b=1, c=2, *, d=3: None, False),
        (lambda a, b: None, True),
        (lambda a, c=2, b=1: None, True),
        (lambda a, *, b=1: None, True),
        (lambda a, b=1, *, c: None, True),
    ],
)
def test_a_break_is_noticed(changed, is_break):
    then = surface.arguments(lambda a, b=1: None)
    assert bool(breaks(then, surface.arguments(changed))) == is_break
