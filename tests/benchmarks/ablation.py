"""What each heuristic of `is` earns: python -m tests.benchmarks.ablation [RUNS [SEEDS [NAME...]]]

A heuristic is switched off by one of its tuned numbers, and the runs that had read that number are
repeated: RUNS of the random problems' tuning seeds, and SEEDS runs of each fixed rare event.
Times mean something only on an idle machine.

Four earn little on average, and are kept for what these runs are too few or too small to show.
Without the straight approach and patches, "plane and island" at n = 10,000 is far off in a tenth of
runs, and without patches alone a fifth warn. Without weaker copies the epidemic's error is 1.3
times as large. Without broad forms, `is+rqmc` at n = 2^19 on "1e-200" errs three times as much.
"""

import sys
from functools import partial
from time import process_time
from unittest.mock import patch

import numpy as np
from scipy import stats

import vrkit
from tests.benchmarks.outcomes import Outcome, counts
from tests.random_problems import problem
from tests.rare_problems import PROBLEMS
from vrkit_estimators.methods import tuning

N = 20_000
HEURISTICS = {
    "surprising misses": ("Multistart.SURPRISING", -np.inf),
    "straight approach": ("Form.NEWTON_STEPS", 0),
    "shrinking": ("Shrinking.MOST_COMPONENTS", 0),
    "paring": ("Paring.MOST_BATCHES", 0),
    "corner components": ("Component.CORNER", 1.0),
    "patches": ("GaussianFit.PATCHES", 0),
    "pruning": ("GaussianFit.PRUNE", (-1e9, 8)),
    "one wide component": ("GaussianFit.MANY", np.inf),
    "failure points": ("FailurePoints.MOST", 0),
    "broad forms": ("Component.BROAD", 0.0),
    "shoulders": ("Tables.SHOULDER", 0.0),
    "smooth tilts": ("Tables.MOST_TILTS", 0),
    "steps": ("Tables.MOST_STEPS", 0),
    "Renyi weights": ("Pooled.RENYI", 0.0),
    "opening phase": ("Pooled.OPENING", np.inf),
    "reshaping": ("Pooled.LEAST_RESHAPED", np.inf),
    "stacking": ("Pooled.STACKED", 0.0),
    "weaker copies": ("Pooled.WEAKER", 1.0),
    "refreshing steps": ("Splitting.MANY", np.inf),
}


class Watched:
    """A tuned number that notes when it is read."""

    def __init__(self, path, read):
        self.path, self.value, self.read = path, getattr(*located(path)), read

    def __get__(self, *_):
        self.read.add(self.path)
        return self.value


def located(path):
    group, constant = path.split(".")
    return getattr(tuning, group), constant


def cases(runs, seeds):
    for seed in range(runs):
        found = problem(seed)
        yield f"{found.kind} {seed}", found.model, seed, found.value, found.error
    for name, fixed in PROBLEMS.items():
        yield from ((name, fixed.model, seed, fixed.exact, 0.0) for seed in range(1, seeds + 1))


def timed(case):
    _, model, seed, value, error = case
    began = process_time()
    outcome = Outcome.of(partial(vrkit.run, model, "is", n=N, seed=seed), value, error)
    return outcome, process_time() - began


def baseline(every):
    """Yield each case with its outcome, its time, and the tuned numbers that it read."""
    read = set()
    for path, _ in HEURISTICS.values():
        setattr(*located(path), Watched(path, read))
    for case in every[:20]:  # loads the kernels
        timed(case)
    for case in every:
        read.clear()
        yield case, *timed(case), set(read)


def main(runs=120, seeds=2, *names):
    before = list(baseline(list(cases(int(runs), int(seeds)))))
    print(
        "| without | runs changed | error | greatest | time | held | warned | far off, unwarned |"
    )
    print("|---" + "|---:" * 7 + "|")
    for name in names or HEURISTICS:
        path, value = HEURISTICS[name]
        with patch.object(*located(path), value):
            rows = [(case[0], *old, *timed(case)) for case, *old, read in before if path in read]
        if not (changed := [row for row in rows if row[1] != row[3]]):
            print(f"| {name} | 0 |", flush=True)
            continue
        labels, old, old_seconds, new, new_seconds = zip(*changed, strict=True)
        ratios = [b.size / a.size for a, b in zip(old, new, strict=True)]
        cells = (
            f"{stats.gmean(ratios):.2f}",
            f"{max(ratios):.1f} ({labels[np.argmax(ratios)]})",
            f"{stats.gmean(np.divide(new_seconds, old_seconds)):.2f}",
            *(f"{a} to {b}" for a, b in zip(counts(old), counts(new), strict=True)),
        )
        print("|", " | ".join((name, str(len(ratios)), *cells)), "|", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
