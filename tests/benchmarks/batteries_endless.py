"""How soon `endless` fails weak generators, against PractRand, and how fast it reads a good one.

`short` reads 2 GiB of the good generator instead of 4. `others` instead tries every weak generator
of the tests, up to 2 GiB each, which takes about three minutes.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

import testu01_like
from tests.benchmarks.batteries import DOUBLES, yardstick
from tests.benchmarks.figures import Figure, cpu_seconds, show
from tests.testu01_like.weak import WEAK

# CPU seconds that PractRand 0.94 took to fail each, where PCG64 took 2.4 ns a double.
PRACTRAND = {
    "xoroshiro128p": 2.77,
    "xoshiro128p": 1.31,
    "xorwow": 0.31,
    "mulberry32": 13.36,
    "murmur_counter": 1.06,
    "mwc1616": 1.53,
    "lfsr113": 0.3,
    "ranlux0": 18.14,
    "lcg64_top32": 1.65,
}
LCGS = ("lcg96_top32", "lcg128_top64", "lcg128_top32")
# Those that the express battery of SmokeRand 0.49 fails.
EXPRESS = ("xoroshiro128p", "xoshiro128p", "xorwow", "mwc1616", "lfsr113", "lcg64_top32")
SEED = 2026
COMMAND = "from vrkit.cli._main import main; main()"


def process_seconds(*arguments):
    """CPU seconds of a whole `vrkit test`, imports included."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, "-c", COMMAND, "test", *arguments], capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def times_to_fail(name, path):
    """The verdict, and the CPU seconds of the battery and of the whole command on a file."""
    report = testu01_like.run(WEAK[name](SEED), "endless:bytes=2^31")
    values = WEAK[name](SEED)(max(report.words_used, 4096))
    values.tofile(path)
    format = f"u{8 * values.itemsize}le"
    [battery] = cpu_seconds(
        lambda: testu01_like.run(path, "endless", input_format=format), repeats=2
    )
    arguments = ("--file", str(path), "--input-format", format, "--battery", "endless")
    return report, battery, min(process_seconds(*arguments) for _ in range(2))


def measure(doubling=32) -> list[Figure]:
    slowness = cpu_seconds(yardstick, repeats=2)[0] / DOUBLES / 2.4e-9
    figures, missed, ratios = [], 0, []
    with tempfile.TemporaryDirectory() as folder:
        for name, theirs in PRACTRAND.items():
            report, *ours = times_to_fail(name, Path(folder, "values.bin"))
            missed += report.verdict != "fail"
            ratios.append([seconds / (theirs * slowness) for seconds in ours])
            detail = report.conclusion().partition("(")[2][:-1]
            figures.append(Figure(f"endless on {name}, CPU seconds", ours[0], detail=detail))
    for name in LCGS:
        missed += testu01_like.run(WEAK[name](SEED), "endless:bytes=2^31").verdict != "fail"
    passed = sum(testu01_like.run(WEAK[name](SEED)).verdict != "fail" for name in EXPRESS)
    start = time.process_time()
    testu01_like.run("pcg64", f"endless:bytes=2^{doubling}", seed=SEED)
    speed = 2**doubling / (time.process_time() - start) / 1e6
    battery, whole = map(geometric_mean, zip(*ratios, strict=True))
    scale = f"PCG64 took {2.4 * slowness:.1f} ns a double"
    return [
        *figures,
        Figure("weak generators that endless misses in 2 GiB", missed, at_most=0),
        Figure("generators that express fails and quick does not", passed, at_most=0),
        Figure("time to fail over PractRand's, the battery", battery, at_most=1 / 3, detail=scale),
        Figure("time to fail over PractRand's, the whole command", whole, at_most=1 / 3),
        Figure(
            "endless on pcg64, MB a CPU second, scaled by PCG64",
            speed * slowness,
            at_least=400,
            detail=f"{speed:.0f} unscaled, over 2^{doubling} bytes",
        ),
    ]


def others():
    for name, make in WEAK.items():
        quick = testu01_like.run(make(SEED), fail_fast=True).verdict
        endless = testu01_like.run(make(SEED), "endless:bytes=2^31").conclusion()
        print(f"{name:26}quick: {quick:6}endless: {endless.partition('(')[2][:-1]}", flush=True)


if __name__ == "__main__":
    others() if "others" in sys.argv else show(measure(31 if "short" in sys.argv else 32))
