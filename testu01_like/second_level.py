"""A second-level test: repeat a test, and ask whether its p-values are uniform."""

from collections.abc import Sequence
from contextlib import closing

import numpy as np

import vrkit
from testu01_like.base import Statistic, Test
from testu01_like.battery import Step
from testu01_like.laws.distances import anderson_darling, kolmogorov_smirnov
from testu01_like.measuring import measure_all
from testu01_like.source import Source

# With more, the small errors of the asymptotic distributions would begin to fail good generators.
MOST_REPEATS = 1000


class Repeated(Test):
    def __init__(self, test: Test, repeats: int, workers: vrkit.Workers | None) -> None:
        self._test, self._repeats, self._workers = test, repeats, workers
        self.flaw, self.r, self.fixed_length = test.flaw, test.r, test.fixed_length

    @property
    def spec(self) -> str:
        return self._test.spec

    @property
    def words(self) -> int:
        return self._repeats * self._test.words

    def run(self, source: Source) -> list[Statistic]:
        results = []
        for name, p in p_values(self._test, source, self._repeats, self._workers).items():
            results += [kolmogorov_smirnov(f"{name}/KS", p), anderson_darling(f"{name}/AD", p)]
        return results


def p_values(
    test: Test, source: Source, repeats: int, workers: vrkit.Workers | None = None
) -> dict[str, vrkit.Floats]:
    """Return each statistic's sorted p-values, which are uniform even if it is discrete."""
    jitter = np.random.default_rng([0x5EC0D, source.used])
    runs: list[Sequence[Statistic]] = []
    measured = measure_all([Step(test, source)] * repeats, workers)
    with vrkit.progress(test.name, repeats) as advance, closing(measured):
        for run in measured:
            runs.append(run)
            advance(1)
    found = {}
    for statistics in zip(*runs, strict=True):
        left, right = np.array([(statistic.left, statistic.right) for statistic in statistics]).T
        # P[X > x] plus a uniform share of P[X = x].
        atom = np.clip(left + right - 1, 0, right)
        p = right - jitter.random(repeats) * atom
        found[statistics[0].name] = np.sort(np.clip(p, 1e-300, 1 - 2**-53))
    return found
