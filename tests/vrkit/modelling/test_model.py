"""What can be a model, what it declares, and how it is found."""

import functools
import sys

import numpy as np
import pytest

import vrkit
from tests import samples
from tests.vrkit.modelling.outsiders import NORMAL, Shop
from tests.vrkit.modelling.running import configured, points
from vrkit._modelling.loading import load_model


def test_declared_functions_may_take_every_parameter_at_once():
    @vrkit.model
    def model(draw, shift=1.0, scale=2.0):
        return shift + scale * draw("x", NORMAL)

    model.exact(lambda scale, **params: scale * params["shift"])
    model.proposal(lambda **params: {"x": params})
    model.conditional(lambda draw, **params: params["shift"])
    configuration = configured(model, shift=5)
    assert configuration.exact() == 10
    assert configuration.proposal("<lambda>") == {"x": {"shift": 5, "scale": 2}}
    assert vrkit.run(model, "cmc", n=10, params={"shift": 5}).estimate == 5


def test_a_model_with_keywords_takes_any_parameter():
    def model(draw, base=1.0, **params):
        return np.full(draw.n, base + sum(params.values()))

    assert vrkit.run(model, n=4, params={"a": "2", "base": 3}).estimate == 5
    assert vrkit.run(model, n=4, params={"a": 2}, versus={"b": 4}).estimate == 4
    assert vrkit.run(model, n=4, versus={"a": 2}).estimate == 2


def test_a_declared_function_cannot_name_an_unknown_parameter():
    with pytest.raises(vrkit.UsageError, match="takes 'limt', which is no parameter of"):
        vrkit.model(samples.beam.function).exact(lambda limt: 0)


@pytest.mark.parametrize("function", [lambda: 1, lambda *, draw: 1, lambda **params: 1, 3])
def test_a_model_takes_draw_first(function):
    with pytest.raises(vrkit.UsageError, match="`draw`"):
        vrkit.model(function)


def test_a_partial_and_an_object_are_named_after_what_they_call():
    model = load_model(functools.partial(samples.beam.function, limit=6.0))
    assert (model.name, model.__doc__) == ("beam", samples.beam.__doc__)
    assert model.parameters["limit"].default == 6
    assert load_model(Shop()).name == "Shop"


def test_a_partial_of_a_model_is_that_model_with_other_defaults():
    model = functools.partial(samples.steps_to_pass, level=0.5)
    expected = vrkit.run(samples.steps_to_pass, n=50, params={"level": 0.5}).estimate
    assert vrkit.run(model, n=50).estimate == expected


def test_a_bare_wrapper_serves():
    def wrapper(*arguments, **keywords):
        return samples.smooth(*arguments, **keywords)

    on = points(5)
    expected = configured(samples.smooth, rate=0.5)(on).value
    np.testing.assert_array_equal(configured(wrapper, rate=0.5)(on).value, expected)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.chdir(tmp_path)
    yield tmp_path
    for name, module in list(sys.modules.items()):
        if str(getattr(module, "__file__", "")).startswith(str(tmp_path)):
            del sys.modules[name]


SOURCE = """
from __future__ import annotations
from dataclasses import dataclass
import numpy as np, vrkit
from neighbour import BASE

@dataclass
class Tank:
    volume: float = 2.0

@vrkit.model
def full(draw, share: float = 1.0, tank: Tank = Tank()):
    return np.full(draw.n, BASE + share * tank.volume)

if __name__ == "__main__":
    raise SystemExit
"""


@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("tanks.py", "tanks.py:full"),
        ("tanks.py", "tanks.py"),
        ("tanks.py", "tanks:full"),
        ("my tanks.py", "my tanks.py:full"),
        ("random.py", "random.py:full"),
        ("TANKS.PY", "TANKS.PY"),
    ],
)
def test_a_file_may_have_dataclasses_neighbours_and_any_name(folder, file, name):
    (folder / "neighbour.py").write_text("BASE = 10")
    (folder / file).write_text(SOURCE)
    assert vrkit.run(name, n=4, params={"share": "0.5"}).estimate == 11
    assert hasattr(sys.modules["random"], "gauss")


@pytest.mark.parametrize("neighbour", ["neighbour.py", "neighbour/__init__.py"])
def test_models_in_two_folders_each_get_their_own_neighbours(folder, neighbour):
    for base in (10, 20):
        (folder / str(base) / neighbour).parent.mkdir(parents=True)
        (folder / str(base) / neighbour).write_text(f"BASE = {base}")
        (folder / str(base) / "tanks.py").write_text(SOURCE)
    for base in (10, 20, 10):
        assert vrkit.run(f"{base}/tanks.py", n=4).estimate == base + 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_may_be_saved_as_windows_does(folder, encoding):
    source = "import numpy as np\ndef full(draw):\n    return np.full(draw.n, len('é'))\n"
    (folder / "tanks.py").write_text(source, encoding, newline="\r\n")
    assert vrkit.run("tanks.py:full", n=4).estimate == 1


@pytest.mark.parametrize(
    ("source", "name", "expected"),
    [
        ("def full(draw): ...", "tank.py:full", "Did you mean 'tanks.py'"),
        ("def full(draw): ...", "tanks.py:ful", "Did you mean 'full'"),
        ("def full(draw): ...", "tanks.py", "name the model, as in tanks.py:FUNCTION"),
        ("def full(draw) ...", "tanks.py:full", r"SyntaxError.*tanks.py, line 1"),
        (
            "\nimport nowhere",
            "tanks.py:full",
            r"No module named 'nowhere'\n.*\n.*tanks.py., line 2",
        ),
        ("", "san:threshold=3", "set the parameters of 'san' with -p"),
    ],
)
def test_a_model_that_cannot_be_loaded_is_explained(folder, source, name, expected):
    (folder / "tanks.py").write_text(source)
    with pytest.raises(vrkit.UsageError, match=expected):
        load_model(name)
