"""`auto` on processes that declare nothing: python -m tests.benchmarks.processes [SEEDS [NAME...]]

With 20 seeds it takes about half an hour.
"""

import sys
from functools import partial

import numpy as np

from tests.benchmarks.outcomes import Outcome, counts, root_mean_square
from tests.processes import PROCESSES

N, FIRST_SEED = 50_000, 1000


def main(seeds=20, *names):
    print("| process | style | relative error | held | warned | far off, unwarned |")
    print("|---|---|---:|---:|---:|---:|")
    every, errors = [], []
    for name, process in PROCESSES.items():
        for style in process.styles if not names or any(n in name for n in names) else ():
            runs = [
                partial(process.run, style, "auto", n=N, seed=FIRST_SEED + len(every) + k)
                for k in range(int(seeds))
            ]
            outcomes = [Outcome.of(run, process.value) for run in runs]
            every, errors = every + outcomes, [*errors, root_mean_square(outcomes)]
            cells = name, style, f"{errors[-1]:.1%}", *counts(outcomes)
            print("|", " | ".join(map(str, cells)), "|", flush=True)
    held, warned, far = counts(every)
    print(f"\nRelative error: median {np.median(errors):.1%}, greatest {max(errors):.1%}.")
    print(f"Of {len(every)} runs, {held} held, {warned} warned and {far} were far off unwarned.")


if __name__ == "__main__":
    main(*sys.argv[1:])
