"""vrkit leaves the program that imports it as it was."""

import gc
import signal

import pytest
from numba.core import event

import vrkit
from tests import samples


def hooks():
    listeners = list(event._registered["numba:compiler_lock"])
    return list(gc.callbacks), listeners, signal.getsignal(signal.SIGINT)


def ours():
    held = [*gc.callbacks, *event._registered["numba:compiler_lock"]]
    return [each for each in held if each.__module__.startswith("vrkit")]


def test_hooks_last_only_as_long_as_a_run():
    during, before = [], hooks()

    def model(draw, fails=False):
        during.append(len(ours()))
        assert not fails or len(during) < 2
        return draw("z", samples.NORMAL)

    with pytest.raises(vrkit.ModelError):
        vrkit.run(model, n=100, params={"fails": True})
    vrkit.run(model, n=100)
    assert during[-1] == 2
    assert not ours()
    assert hooks() == before
