"""The speed and memory of the batteries.

TestU01's SmallCrush takes ten times as long as the yardstick, so a third of its time is 3.3.
"""

import subprocess
import sys

import numpy as np

import testu01_like
from tests.benchmarks.figures import Figure, cpu_seconds, show

DOUBLES = 227_000_000
ALONE = """
import re, sys, time, testu01_like
testu01_like.run("mrg32k3a", sys.argv[1])
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
print(time.process_time(), int(peak) / 1024)
"""


def yardstick():
    rng, out = np.random.default_rng(1), np.empty(1_000_000)
    for _ in range(DOUBLES // len(out)):
        rng.random(out=out)


def alone(battery):
    """CPU seconds and peak megabytes of a whole process, imports included. Linux only."""
    printed = subprocess.check_output([sys.executable, "-c", ALONE, battery], text=True)
    return map(float, printed.split())


def measure() -> list[Figure]:
    names = ["pcg64", "mrg32k3a"]
    jobs = [lambda name=name: testu01_like.run(name, "smallcrush", seed=1) for name in names]
    unit, *times = cpu_seconds(yardstick, *jobs, repeats=4)
    figures = [
        Figure(
            f"smallcrush on {name}, over PCG64's time for 227e6 doubles",
            seconds / unit,
            at_most=3.3,
            detail=f"{seconds:.2f} s against {unit:.2f} s",
        )
        for name, seconds in zip(names, times, strict=True)
    ]
    for battery, most in {"quick": 3, "smallcrush": None, "streams": None, "deep": 55}.items():
        seconds, megabytes = alone(battery)
        figures.append(Figure(f"{battery} on mrg32k3a, CPU seconds", seconds, at_most=most))
        figures.append(Figure(f"{battery}, peak MB", megabytes, at_most=1000))
    return figures


if __name__ == "__main__":
    show(measure())
