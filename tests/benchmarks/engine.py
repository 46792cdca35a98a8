"""Speed and memory of the engine on one thread: python -m tests.benchmarks.engine [part ...]"""

import os
import subprocess
import sys
import tempfile
import time

import numpy as np
from scipy import special
from scipy.stats import qmc

import vrkit
from tests.benchmarks.figures import Figure, cpu_seconds, show
from tests.samples import NORMAL

N = 1 << 21


def san_by_hand(n, chunk):
    """What a careful NumPy user would write, in chunks of the size that suits it best."""
    rng, late = np.random.default_rng(1), 0
    for _ in range(n // chunk):
        y0, y1, y3, y10, y11 = (
            np.maximum(rng.normal(mean, mean / 4, chunk), 0) for mean in (13, 5.5, 5.2, 3.2, 3.2)
        )
        y2, y4, y5, y6, y7, y8, y9, y12 = (
            rng.exponential(mean, chunk) for mean in (7, 16.5, 14.7, 10.3, 6, 4, 20, 16.5)
        )
        at2, at3 = np.maximum(y1, y0 + y2), y0 + y3
        at4 = at3 + y7
        at5 = np.maximum(np.maximum(y0 + y4, at2 + y5), at4 + y9)
        at7 = np.maximum(at4 + y8, at3 + y6 + y11)
        late += np.count_nonzero(np.maximum(at5 + y10, at7 + y12) > 90)
    return late / n


def san():
    recipes = ["antithetic", "stratified", "rqmc", "cv"]
    small, large, crude, *others = cpu_seconds(
        lambda: san_by_hand(N, 1 << 14),
        lambda: san_by_hand(N, N),
        *(lambda recipe=recipe: vrkit.run("san", recipe, n=N) for recipe in ["crude", *recipes]),
    )
    for how, by_hand in (("on whole arrays", large), ("in chunks that fit the cache", small)):
        detail = f"{crude / N * 1e9:.0f} ns against {by_hand / N * 1e9:.0f} ns"
        yield Figure(
            f"crude san: speed over NumPy by hand, {how}", by_hand / crude, 2.5, None, detail
        )
    for recipe, seconds in zip(recipes, others, strict=True):
        yield Figure(f"{recipe} on san: time over crude's", seconds / crude, at_most=1.5)


def sobol():
    def by_hand():
        for seed in range(16):
            special.ndtri(qmc.Sobol(13, rng=seed).random(N // 16)).sum(axis=1).mean()

    def model(draw):
        return draw("z", NORMAL, size=13).sum(axis=1)

    theirs, ours = cpu_seconds(by_hand, lambda: vrkit.run(model, "rqmc:coordinates=drawn", n=N))
    detail = f"{ours / N * 1e9:.0f} ns against {theirs / N * 1e9:.0f} ns"
    yield Figure("rqmc on 13 normals: speed over scipy.stats.qmc", theirs / ours, detail=detail)


def growth():
    def model(draw, inputs: int = 10):
        return sum(np.abs(draw(f"z{k}", NORMAL)) for k in range(inputs))

    def job(name, recipe, n, **params):
        return lambda: vrkit.run(name, recipe, n=n, params=params)

    for recipe in ("crude", "stratified+cv+antithetic", "rqmc"):
        few, many, narrow, wide = cpu_seconds(
            *(job("san", recipe, n) for n in (1e6, 1e7)),
            *(job(model, recipe, 1e5, inputs=inputs) for inputs in (100, 1000)),
            repeats=2,
        )
        yield Figure(f"{recipe}: time for n = 1e7 over 1e6", many / few, at_most=12)
        yield Figure(f"{recipe}: time for 1,000 inputs over 100", wide / narrow, at_most=12)


def call_center():
    rng, out, days = np.random.default_rng(1), np.empty(55_000), 4096
    doubles, ours = cpu_seconds(
        lambda: [rng.random(out=out) for _ in range(100)],
        lambda: vrkit.run("call-center", n=days),
        repeats=4,
    )
    worth = ours / days / (doubles / 100 / len(out))
    detail = f"{ours / days * 1e6:.0f} microseconds"
    yield Figure("a call-center day, in PCG64 doubles", worth, at_most=55_000, detail=detail)


def command(*arguments, code="from vrkit.cli._main import main; main()", **environment):
    line, began = [sys.executable, "-c", code, *arguments], time.perf_counter()
    done = subprocess.run(line, check=True, capture_output=True, env=os.environ | environment)
    return time.perf_counter() - began, done.stdout


def commands():
    for line, limit in [("--help", 0.3), ("run pi -n 1000", 1.5), ("compare san", 10)]:
        seconds = min(command(*line.split())[0] for _ in range(3))
        yield Figure(f"vrkit {line}: seconds", seconds, at_most=limit)


def first_command():
    def seconds():
        with tempfile.TemporaryDirectory() as empty:
            return command("compare", "san", NUMBA_CACHE_DIR=empty)[0]

    what = "the first vrkit compare san, compiling included: seconds"
    yield Figure(what, min(seconds(), seconds()), at_most=10)


def memory():
    # Linux's high-water mark; ru_maxrss would be inherited from this larger process.
    code = (
        "import sys, vrkit; vrkit.run('san', sys.argv[1], n=float(sys.argv[2]));"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    for recipe in ["crude", "is+cmc+cv+stratified+antithetic+rqmc"]:
        vrkit.run("san", recipe, n=10_000)  # so that neither process compiles
        small, large = (int(command(recipe, n, code=code)[1]) / 1024 for n in ("1e6", "1e8"))
        what = f"peak memory at n = 1e8 over 1e6, {recipe}"
        yield Figure(what, large / small, at_most=1.1, detail=f"{large:.0f} MB")


PARTS = san, sobol, growth, call_center, commands, first_command, memory


def measure(names=()):
    return [f for part in PARTS if not names or part.__name__ in names for f in part()]


if __name__ == "__main__":
    show(measure(sys.argv[1:]))
