"""A plugin written for 0.1 keeps a name that has since become a built-in one."""

import warnings

from click.testing import CliRunner

import vrkit
from vrkit.cli._main import main

THEIRS = """
import click

class Halves(vrkit.Generator):
    def __init__(self, seed=None):
        pass

    def random(self, n):
        return __import__("numpy").full(n, 0.5)

@vrkit.hookimpl
def vrkit_generators():
    return {"pcg32": Halves}

@vrkit.hookimpl
def vrkit_commands():
    names = "entropy", "sensitivity"
    return {name: click.Command(name, callback=lambda: print("theirs")) for name in names}
"""


def test_it_keeps_its_generator_and_its_command_without_a_warning(install):
    install("theirs", THEIRS)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert vrkit.generator("pcg32").random(2).tolist() == [0.5, 0.5]
        assert vrkit.generator("splitmix64").period == 2**64
        results = [CliRunner().invoke(main, [name]) for name in ("entropy", "sensitivity")]
    assert {(result.stdout, result.stderr) for result in results} == {("theirs\n", "")}
