"""Finding randomness that does not come through `draw`: by a second run, and in the code."""

import pickle
import random

import numpy as np

from vrkit._modelling.configuration import Configuration
from vrkit._modelling.evaluation import Evaluation, Integrand
from vrkit._modelling.mentions import first_mention
from vrkit._sampling.points import Points

_BREAKS = (
    "The seed does not repeat such numbers, no technique acts on them, and workers may share "
    "them. With a seed set inside the model, replications share them, so the estimate is biased "
    "and its interval too narrow. Get all randomness from `draw`"
)


def warnings(
    base: Configuration, run: Integrand, points: Points, first: Evaluation, replayable: bool
) -> list[str]:
    """Warn of outside randomness: repeat the replications of `first`, and read the code."""
    model = base.model
    # With one row fewer, a generator that is seeded anew on each call gives others their numbers.
    rows = slice(int(model.vectorized), None)
    before = _global_states()
    again = run(points.take(rows))
    if moved := _moved(before):  # another thread may have done it, but hardly twice
        before = _global_states()
        run(points.take(rows))
        moved = _moved(before)
    mention = first_mention(model, base.params.values())
    where = f": it {mention}" if mention else ""
    if moved:
        found = f"takes random numbers from {' and '.join(moved)}{where}"
    elif replayable and not _agree(first, again, rows):
        cause = ": it has a random source of its own, or its replications depend on one another"
        found = f"gave other values on the same inputs{where or cause}"
    elif mention:
        found = f"seems to take random numbers from elsewhere{where}"
    else:
        return []
    return [f"model {model.name!r} {found}. {_BREAKS}"]


def _global_states() -> dict[str, object]:
    state = np.random.get_state(legacy=False)
    return {"random": random.getstate(), "numpy.random": pickle.dumps(state)}


def _moved(before: dict[str, object]) -> list[str]:
    return [source for source, state in _global_states().items() if state != before[source]]


def _agree(first: Evaluation, again: Evaluation, rows: slice) -> bool:
    """Up to the rounding that can differ with the length of an array."""
    return all(
        a is None or b is None or np.all(abs(a[rows] - b) <= 1e-6 * abs(b) + 1e-9 * abs(a).max())
        for a, b in [(first.value, again.value), (first.margin, again.margin)]
    )
