"""Battery: tests that run one after another, each on fresh words."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import vrkit
from testu01_like.base import Test
from testu01_like.inputs.subject import Subject
from testu01_like.source import Source


@dataclass(frozen=True)
class Step:
    """A test, the words that it is to read, and a name for those if they are not the usual ones."""

    test: Test
    source: Source
    view: str = ""
    rereads: bool = False
    """Whether the other steps read the same values, so that it needs no data of its own."""


@dataclass(frozen=True)
class Skipped:
    """A test that was not run."""

    test: str
    reason: str
    words_needed: int | None = None


Plan = list[Step | Skipped]


class Battery:
    """Tests to run in order, given as objects or as specs such as `"gap:n=1e5"`.

    A battery whose tests depend on the source, on its length say, overrides `choose` instead.
    """

    _tests: Sequence[Test] = ()

    def __init__(self, tests: Iterable[Test | str] = ()) -> None:
        self._tests = [as_test(test) for test in tests]

    def choose(self, source: Source) -> Sequence[Test | str]:
        """Return the tests to run on this source, without using any of its words."""
        return self._tests

    def _plan(self, subject: Subject) -> Plan:
        return [Step(as_test(test), subject.source) for test in self.choose(subject.source)]


def as_test(test: Test | str) -> Test:
    built = vrkit.create("tests", test) if isinstance(test, str) else test
    if not isinstance(built, Test):
        raise vrkit.UsageError(f"{test!r} is neither a testu01_like.Test nor the name of one.")
    return built
