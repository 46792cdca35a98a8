"""Finding randomness that does not come through `draw`: by a second run, and in the code."""

import pickle
import random
from functools import partial

import numpy as np

from vrkit._modelling.configuration import Configuration
from vrkit._modelling.evaluation import Evaluation, Integrand
from vrkit._modelling.mentions import Mention, mentions
from vrkit._modelling.seeding import SeedTrace
from vrkit._sampling.points import Points

_BREAKS = (
    "The seed does not repeat such numbers, no technique acts on them, and workers may share "
    "them. With a seed set inside the model, replications share them, so the estimate is biased "
    "and its interval too narrow. Get all randomness from `draw`; `draw.rng(name)` and "
    "`draw.random(name)` give generators for existing code"
)
_TRACED = 3  # replications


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
    suspects, seeded = _unexplained(list(mentions(model, base.params.values())), base, points)
    moved = [source for source in moved if source not in seeded]
    mention = suspects[0].text if suspects else None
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


def _unexplained(
    found: list[Mention], run: Integrand, points: Points
) -> tuple[list[Mention], set[str | None]]:
    """Return the mentions that `draw` does not account for, and the modules that it seeds."""
    if not any(mention.seeds or mention.is_guess for mention in found):
        return found, set()
    trace = SeedTrace(found)
    for row in range(min(len(points), _TRACED)):
        trace.watch(partial(run, points.take(slice(row, row + 1))))
    sound = [mention for mention in found if trace.is_from_draw(mention)]
    if not (sound or trace.took_generator):
        return found, set()
    seeded = {mention.module for mention in sound if mention.module}

    def is_explained(mention: Mention) -> bool:
        verdict = trace.is_from_draw(mention)
        if trace.is_bare_rvs(mention):
            # If it ran on NumPy's global generator, that has moved.
            return verdict is not None or "numpy.random" in seeded
        return (mention.is_guess or mention.module in seeded) if verdict is None else verdict

    return [mention for mention in found if not is_explained(mention)], set(seeded)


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
