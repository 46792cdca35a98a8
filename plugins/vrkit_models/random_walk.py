"""The gambler's ruin: a change of measure at every step, for a probability of 4e-31."""

# K keeps its usual capital.
# ruff: noqa: N803

import math

import numpy as np

import vrkit
from vrkit import Draw, Event, Floats, Sequence, Variate
from vrkit_models import checks

_HIGHEST = 100_000


@vrkit.model(name="random-walk")
def random_walk(draw: Draw, p: float = 1 / 3, K: int = 101, start: int = 1) -> dict[str, Event]:
    """The chance that a walk from `start` reaches K before 0.

    Each step goes up by 1 with probability p, and otherwise down by 1.
    """
    if not 0 < p < 1:
        raise vrkit.UsageError(f"p must lie strictly between 0 and 1, not {p!r}.")
    checks.within(2, _HIGHEST, K=K)
    checks.within(1, K - 1, start=start)
    is_blocked = draw.proposed("blocked", False)
    if is_blocked:
        checks.ends(_blocked_steps(p, K, start), "returns to 0 blocked, and this p and K")
    else:
        drift = abs(2 * p - 1)
        checks.ends(min(start * (K - start), K / drift if drift else math.inf), "this p and K")
    steps = draw.sequence("steps", vrkit.variate("bernoulli", p=p))
    highest, forced = _walk(draw.n, start, K, is_blocked, steps)
    if is_blocked:
        draw.weigh(forced * math.log(p))
    return {"reaches": vrkit.above(highest, K - 0.5)}


@vrkit.kernel
def _walk(n: int, start: int, goal: int, blocked: bool, steps: Sequence) -> tuple[Floats, Floats]:
    """Return each walk's highest point, and how often it was forced up from 1."""
    highest, forced = np.zeros(n), np.zeros(n)
    for row in range(n):
        position = top = start
        while 0 < position < goal:
            if blocked and position == 1:
                position += 1
                forced[row] += 1
            else:
                position += 1 if steps.next(row) > 0 else -1
            top = max(top, position)
        highest[row] = top
    return highest, forced


@random_walk.proposal
def swapped(p: float) -> dict[str, Variate] | None:
    """Swaps p and 1 - p, if p < 1/2. Every walk that reaches K then has the same weight."""
    return {"steps": vrkit.variate("bernoulli", p=1 - p)} if p < 0.5 else None


@random_walk.proposal
def blocked() -> dict[str, bool]:
    """Never steps from 1 to 0. The variance falls, but the walks can grow very long."""
    return {"blocked": True}


@random_walk.exact
def _chance(p: float, K: int, start: int) -> float:
    """(r^start - 1) / (r^K - 1) with r = (1 - p) / p, in a form that cannot overflow."""
    log_r = math.log1p((1 - 2 * p) / p)
    if log_r == 0:
        return start / K
    ratio = math.expm1(-start * abs(log_r)) / math.expm1(-K * abs(log_r))
    return ratio * math.exp((start - K) * max(log_r, 0))


@np.errstate(over="ignore")
def _blocked_steps(p: float, K: int, start: int) -> float:
    """The mean length of a blocked walk, from m(i) = (1 + (1 - p) m(i - 1)) / p for each rise."""
    powers = ((1 - p) / p) ** np.arange(K - 1)
    times = powers + np.append(0.0, powers[:-1].cumsum()) / p
    return float(times[start - 1 :].sum())
