"""Generators against NumPy's PCG64, on one thread."""

import numpy as np
from mrg32k3a.mrg32k3a import MRG32k3a

import vrkit
from tests.benchmarks.figures import Figure, cpu_seconds, show
from vrkit_generators import to_numpy

TOTAL = 1 << 22  # numbers in each timed job


def _against_pcg64(what, draw, size, at_least=None):
    """`draw` returns `size` numbers; NumPy fills arrays of the same size."""
    numpy, calls = np.random.default_rng(1), max(TOTAL // size, 1)

    def repeated(job):
        def run():
            for _ in range(calls):
                job()

        job()
        return run

    ours, theirs = cpu_seconds(repeated(draw), repeated(lambda: numpy.random(size)))
    each = 1e9 / (calls * size)
    detail = f"{ours * each:.2f} ns a number against {theirs * each:.2f}"
    return Figure(f"{what}: speed over PCG64's", theirs / ours, at_least=at_least, detail=detail)


def measure() -> list[Figure]:
    generator, driven = vrkit.generator(), to_numpy(vrkit.generator())
    figures = [
        _against_pcg64(f"mrg32k3a fills {n:,}", lambda n=n: generator.random(n), n, at_least=1.3)
        for n in (16_384, 1_000_000)
    ]
    for rows, count in ((1, 16_384), (1000, 100), (4000, 8)):
        indices = np.arange(rows) + 10**6
        figures.append(
            _against_pcg64(
                f"mrg32k3a substreams, {rows:,} by {count:,}",
                lambda indices=indices, count=count: generator.substreams(indices, 0, count),
                rows * count,
                at_least=1,
            )
        )
    figures.append(_against_pcg64("mrg32k3a through NumPy", lambda: driven.random(10**6), 10**6))
    package = MRG32k3a()
    ours, theirs = cpu_seconds(
        lambda: generator.random(10**6), lambda: [package.random() for _ in range(10**4)]
    )
    detail = f"{ours * 1e3:.2f} ns a number against {theirs * 1e5:.0f}"
    what = "mrg32k3a: speed over the mrg32k3a package's"
    return [*figures, Figure(what, 100 * theirs / ours, detail=detail)]


if __name__ == "__main__":
    show(measure())
