"""`auto` on processes that declare nothing.

    python -m tests.benchmarks.processes [SEEDS [SEEDS_ONE_BY_ONE [NAME...]]]

A seed takes about 1.5 CPU minutes for the vectorised models, and 3 for those in plain Python.
"""

import sys
from functools import partial

import numpy as np

from tests.benchmarks.outcomes import Outcome, counts, root_mean_square
from tests.processes import PROCESSES

N, FIRST_SEED = 50_000, 1000


def main(seeds=20, seeds_one_by_one=20, *names):
    print("| process | style | relative error | held | warned | far off, unwarned |")
    print("|---|---|---:|---:|---:|---:|")
    every, errors = [], []
    rows = [
        (name, process, style) for name, process in PROCESSES.items() for style in process.styles
    ]
    for row, (name, process, style) in enumerate(rows):
        if not names or any(part in name for part in names):
            in_bulk = getattr(process.styles[style], "vectorized", True)
            runs = [
                partial(process.run, style, "auto", n=N, seed=FIRST_SEED + 100 * row + k)
                for k in range(int(seeds if in_bulk else seeds_one_by_one))
            ]
            if not (outcomes := [Outcome.of(run, process.value) for run in runs]):
                continue
            every, errors = every + outcomes, [*errors, root_mean_square(outcomes)]
            cells = name, style, f"{errors[-1]:.1%}", *counts(outcomes)
            print("|", " | ".join(map(str, cells)), "|", flush=True)
    held, warned, far = counts(every)
    print(f"\nRelative error: median {np.median(errors):.1%}, greatest {max(errors):.1%}.")
    print(f"Of {len(every)} runs, {held} held, {warned} warned and {far} were far off unwarned.")


if __name__ == "__main__":
    main(*sys.argv[1:])
