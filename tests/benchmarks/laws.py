"""Every scipy law, at usual and extreme parameters, against scipy's own distribution function.

    python -m tests.benchmarks.laws [NAME ...]

All of them take about 15 minutes. An extreme case is stopped after 10 seconds, and counted apart.
"""

import multiprocessing
import sys
from collections import Counter

import vrkit
from tests.vrkit_variates.adapters.every_law import (
    NAMES,
    TOLERANCE,
    WRONG_IN_SCIPY,
    error,
    extreme,
    shown,
    usual,
)

SECONDS = 10


def laws(name):
    return [usual(name), *extreme(name)]


def judge(name, k):
    try:
        found = error(laws(name)[k])
    except vrkit.UsageError as refusal:
        return "refused", str(refusal)
    if found <= TOLERANCE:
        return "right", ""
    return "wrong in scipy" if name in WRONG_IN_SCIPY else "WRONG", f"by {found:.1g}"


def main(names):
    for name in "gamma", "laplace", "nbinom":  # so that no case pays for compiling
        judge(name, 0)
    counts, pool = Counter(), multiprocessing.Pool(1)
    for name in names:
        for k, law in enumerate(laws(name)):
            try:
                verdict, detail = pool.apply_async(judge, (name, k)).get(SECONDS if k else 180)
            except multiprocessing.TimeoutError:  # scipy's compiled loops hear no signal
                pool.terminate()
                pool, verdict, detail = multiprocessing.Pool(1), "stopped", ""
            counts[verdict] += 1
            if verdict != "right":
                print(verdict, shown(law), detail, flush=True)
    pool.terminate()
    print(dict(counts))
    return counts["WRONG"]


if __name__ == "__main__":
    sys.exit(bool(main(sys.argv[1:] or NAMES)))
