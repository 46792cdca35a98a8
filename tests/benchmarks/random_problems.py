"""`auto` on random problems with known answers, at about 0.7 s a run.

python -m tests.benchmarks.random_problems [RUNS [FIRST_SEED]]
"""

import sys
from collections import defaultdict
from functools import partial

import numpy as np

import vrkit
from tests.benchmarks.outcomes import Outcome, counts
from tests.random_problems import problem

N = 20_000


def outcome(seed, recipe):
    found = problem(seed)
    run = partial(vrkit.run, found.model, recipe, n=N, seed=seed)
    return found.kind, Outcome.of(run, found.value, found.error)


def line(name, outcomes):
    accurate = [each for each in outcomes if each.covers and abs(each.error) < 0.1]
    errors = np.abs([each.error for each in outcomes])
    cells = name, len(outcomes), f"{np.nanmedian(errors):.1%}", f"{np.nanquantile(errors, 0.9):.1%}"
    alarms = f"{sum(each.warned for each in accurate) / max(len(accurate), 1):.1%}"
    print("|", " | ".join(map(str, (*cells, *counts(outcomes), alarms))), "|", flush=True)


def heading(first):
    print(
        f"| {first} | runs | median error | 0.9 quantile | held | warned | far off, unwarned ",
        end="",
    )
    print("| accurate runs that warned |\n|---" + "|---:" * 7 + "|")


def study(runs=2000, first=10_000):
    kinds = defaultdict(list)
    for seed in range(int(first), int(first) + int(runs)):
        kind, found = outcome(seed, "auto")
        kinds[kind].append(found)
        if found.is_far and not found.warned:
            print(f"seed {seed}, {kind}: off by {found.error:+.1%}", file=sys.stderr)
    heading("kind")
    for kind, outcomes in kinds.items():
        line(kind, outcomes)
    line("all", [each for outcomes in kinds.values() for each in outcomes])


if __name__ == "__main__":
    study(*sys.argv[1:])
