"""How often 95% intervals hold: python -m tests.benchmarks.coverage [SEEDS] [MODEL]...

Every estimator runs on every model with a known value, at a small and a large n. A run is counted
as warned of if it doubts its own interval, and never then as one that held. The table is printed in
Markdown, as docs/intervals.md has it. 200 seeds take about 30 CPU minutes, and 10 about two.
"""

import os
import sys
from dataclasses import dataclass
from itertools import product
from zlib import crc32

from scipy import stats

import vrkit
from tests.alarms import holds, normal_score
from tests.rare_problems import PROBLEMS

FAR = 5.0  # standard errors
SUSPECT = 1e-4  # the p-value at which one cell of some hundreds is named
SIZES = {"call-center": (100, 600), "bank": (200, 2000), "inventory": (200, 4000)}
USUAL_SIZES, RARE_SIZES = (500, 20_000), (10_000, 100_000)
# Values that the models do not declare, known far better than any of these runs can tell.
MEASURED = {"san": 0.1130230, "call-center": 1509.0, "cantilever": 0.9066879, "asian": 13.121994}
RARE_RECIPES = ["is", "subset", "auto"]
RARE = [
    "parabola",
    "plane in 10",
    "product",
    "four branches",
    "misleading",
    "two islands",
    "any 2 of 6",
]
ON_THE_INTERVAL = ("interval", "too low", "not observed")


@dataclass(frozen=True)
class Outcome:
    held: bool
    warned: bool
    far: bool


def recipes():
    kinds = {name: vrkit.create("estimators", name) for name in vrkit.names("estimators")}
    return [name for name, kind in kinds.items() if not kind.differentiates and name != "crn"]


def subject(name):
    """Return the model, its mean and the two sizes."""
    if name in PROBLEMS:
        return PROBLEMS[name].model, PROBLEMS[name].exact, RARE_SIZES
    exact = vrkit.compare(name, "crude", n=2).header()["exact"]
    return name, MEASURED[name] if exact is None else exact, SIZES.get(name, USUAL_SIZES)


def results(model, recipe, n, seeds):
    """Each seed's result, or None where the run stopped with a reason. None at all if refused."""
    found = []
    for seed in seeds:
        try:
            found.append(vrkit.run(model, recipe, n=n, seed=seed))
        except vrkit.UsageError:
            return []
        except vrkit.VrkitError:
            found.append(None)
    return found


def outcome(result, exact):
    if result is None:
        return Outcome(False, True, False)
    doubts = [text for text in result.warnings if any(words in text for words in ON_THE_INTERVAL)]
    warned = bool(doubts or result._record.found.warnings)
    return Outcome(holds(result, exact), warned, abs(normal_score(result, exact)) > FAR)


def _measured(task):
    name, recipe, size, seeds = task
    model, exact, sizes = subject(name)
    first = crc32(f"{name} {recipe} {size}".encode())
    found = results(model, recipe, sizes[size], range(first, first + seeds))
    return [outcome(result, exact) for result in found]


def _row(outcomes):
    silent = [each for each in outcomes if not each.warned]
    return [
        f"{len(outcomes):,}",
        f"{1 - len(silent) / len(outcomes):.1%}",
        f"{sum(each.held for each in silent) / max(len(silent), 1):.1%}",
        str(sum(each.far and not each.held for each in silent)),
    ]


def _falls_short(outcomes):
    held = [each.held for each in outcomes if not each.warned]
    return stats.binom.cdf(sum(held), len(held), 0.95) < SUSPECT


def table(names, columns, seeds):
    keys = list(product(names, columns, (0, 1)))
    with vrkit.open_workers(int(os.environ.get("WORKERS", os.cpu_count()))) as workers:
        cells = dict(zip(keys, workers.map(_measured, [(*k, seeds) for k in keys]), strict=True))
    pooled = {r: [o for key in keys if key[1] == r for o in cells[key]] for r in columns}
    pooled["all"] = [each for outcomes in cells.values() for each in outcomes]
    rows = [[recipe, *_row(outcomes)] for recipe, outcomes in pooled.items() if outcomes]
    below = [
        f"Short of 95%: {key}, {_row(cells[key])[2]}." for key in keys if _falls_short(cells[key])
    ]
    titles = ["recipe", "runs", "warned", "held, of the others", "far off unwarned"]
    print(vrkit.Table(titles, rows, titles[1:], below=below).markdown(), end="\n\n", flush=True)


def main(seeds=200, *names):
    names = names or [*vrkit.names("models"), *RARE]
    if built_in := [name for name in names if name not in PROBLEMS]:
        table(built_in, recipes(), int(seeds))
    if rare := [name for name in names if name in PROBLEMS]:
        table(rare, RARE_RECIPES, int(seeds))


if __name__ == "__main__":
    main(*sys.argv[1:])
