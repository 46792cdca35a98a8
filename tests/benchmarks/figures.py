"""What the speed benchmarks share: a timer, and one way to print their figures."""

import sys
import time
from dataclasses import dataclass

from threadpoolctl import threadpool_limits

import vrkit


@dataclass(frozen=True)
class Figure:
    """A measurement. One outside its bounds is named on standard error, to catch a slowdown."""

    what: str
    value: float
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    @property
    def within_bounds(self):
        return (self.at_least is None or self.value >= self.at_least) and (
            self.at_most is None or self.value <= self.at_most
        )

    def cells(self):
        return [self.what, f"{float(f'{self.value:.3g}'):,g}", self.detail]


def cpu_seconds(*jobs, repeats=7):
    """The least CPU time of each job on one thread. They take turns, so all meet the same load."""
    best = [float("inf")] * len(jobs)
    with threadpool_limits(1):
        for _ in range(repeats):
            for k, job in enumerate(jobs):
                start = time.process_time()
                job()
                best[k] = min(best[k], time.process_time() - start)
    return best


def table(figures):
    figures = list(figures)
    for figure in figures:
        if not figure.within_bounds:
            bounds = f"at least {figure.at_least}, at most {figure.at_most}"
            print(f"out of bounds ({bounds}): {figure.what}", file=sys.stderr)
    rows = [figure.cells() for figure in figures]
    return vrkit.Table(["figure", "measured", "detail"], rows, ["measured"])


def show(figures):
    print(table(figures).text())
