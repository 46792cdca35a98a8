"""`auto` on random problems with known answers.

    python -m tests.benchmarks.random_problems [RUNS [FIRST_SEED]]    about 0.6 s a run
    python -m tests.benchmarks.random_problems ablate [RUNS [NAME...]]

The second form runs `is` on the tuning seeds with each heuristic removed in turn.
"""

import sys
from collections import defaultdict
from contextlib import ExitStack
from functools import partial
from unittest.mock import patch

import numpy as np

import vrkit
from tests.benchmarks.outcomes import Outcome, counts
from tests.random_problems import problem
from vrkit_estimators.methods import tuning

N = 20_000
HEURISTICS = {
    "nothing": {},
    "surprising misses": {"Multistart.SURPRISING": -np.inf},
    "straight approach": {"Form.NEWTON_STEPS": 0},
    "resampling for further regions": {"Exploration.SEVERAL": np.inf},
    "paring": {"Paring.MOST_BATCHES": 0},
    "corner components": {"Component.CORNER": 1.0},
    "patches": {"GaussianFit.PATCHES": 0},
    "pruning": {"GaussianFit.PRUNE": (-1e9, 8)},
    "one wide component": {"GaussianFit.MANY": np.inf},
    "failure points": {"FailurePoints.MOST": 0},
    "broad forms": {"Component.BROAD": 0.0},
    "shoulders": {"Tables.SHOULDER": 0.0},
    "smooth tilts": {"Tables.MOST_TILTS": 0},
    "steps": {"Tables.MOST_STEPS": 0},
    "Renyi weights": {"Pooled.RENYI": 0.0},
    "opening phase": {"Pooled.OPENING": np.inf},
    "reshaping": {"Pooled.LEAST_RESHAPED": np.inf},
    "stacking": {"Pooled.STACKED": 0.0},
    "weaker copies": {"Pooled.WEAKER": 1.0},
    "refreshing steps": {"Splitting.MANY": np.inf},
    "long strides": {"Pooled.STRIDES": (1.0, 1.0, 1.0)},
}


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


def ablate(runs=200, *names):
    heading("removed")
    for name in names or HEURISTICS:
        with ExitStack() as stack:
            for path, value in HEURISTICS[name].items():
                group, constant = path.split(".")
                stack.enter_context(patch.object(getattr(tuning, group), constant, value))
            line(name, [outcome(seed, "is")[1] for seed in range(int(runs))])


if __name__ == "__main__":
    ablate(*sys.argv[2:]) if sys.argv[1:2] == ["ablate"] else study(*sys.argv[1:])
