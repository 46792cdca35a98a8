"""Tables: new probabilities for the cells of a number, and their fit to weighted counts.

A table is an exponential tilt times a step function, with a heavier tail where it makes large
values common. Each term is kept only if the counts demand it: a free probability for every cell
would put noise into the weight of each of a replication's many numbers.
"""

from functools import cached_property, lru_cache

import numpy as np

import vrkit
from vrkit import Floats, Ints
from vrkit_estimators.methods.proposals.pooled import cells
from vrkit_estimators.methods.proposals.pooled.cells import MASSES, SCORES, TAILS, WIDTHS
from vrkit_estimators.methods.tuning import Tables

_UNIFORMS = np.where(SCORES < 0, TAILS, 1 - TAILS)
# A tilt by one of these is the classical one for a normal mean, a normal variance, an exponential
# made by either inversion, and a uniform. Two together come close to that of any smooth law.
_FEATURES = np.array(
    [
        SCORES,
        SCORES**2,
        -np.log(np.where(SCORES < 0, 1 - TAILS, TAILS)),
        -np.log(_UNIFORMS),
        _UNIFORMS,
    ]
)


class Table:
    def __init__(self, masses: Floats, terms: int = 0) -> None:
        self.masses = np.maximum(masses / masses.sum(), 1e-300)
        self.terms = terms
        """How many parameters were fitted."""

    @cached_property
    def ratios(self) -> Floats:
        return self.masses / MASSES

    @cached_property
    def edges(self) -> Floats:
        return np.concatenate([[0.0], np.cumsum(self.masses[:-1]), [1.0]])

    @cached_property
    def guide(self) -> Ints:
        return cells.guide(self.edges)

    @cached_property
    def is_deep(self) -> bool:
        """Whether much of its upper tail lies where uniforms would round off."""
        deep, tail = (self.masses[score < SCORES].sum() for score in (Tables.DEEP, Tables.SHALLOW))
        return bool(deep > Tables.DEEP_SHARE * tail)

    def gain(self, counts: Floats) -> float:
        """Return the log-likelihood of some counts over that under the number's own law."""
        return float(counts @ np.log(self.ratios))

    def weakened(self, power: float) -> "Table":
        return self if self is NOMINAL else Table(MASSES * self.ratios**power, self.terms)


NOMINAL = Table(MASSES)


@lru_cache(maxsize=256)
def normal(mean: float, scale: float = 1.0) -> Table:
    """Return the table that gives the normal score this mean and standard deviation."""
    return Table(MASSES * np.exp(SCORES**2 / 2 - (SCORES - mean) ** 2 / (2 * scale**2)))


@lru_cache(maxsize=256)
def jumps(probability: float, near: float, far: float, limit: float = np.inf) -> Table:
    """Return the table that now and then puts a normal score beyond `near`, mostly before `far`."""
    depth = (SCORES - near) / (far - near)
    tail = WIDTHS * np.where(
        (depth > 0) & (np.abs(SCORES) < limit), np.exp(-Tables.JUMP_DECAY * np.abs(depth)), 0.0
    )
    return Table((1 - probability) * MASSES + probability * tail / tail.sum())


def fit(counts: Floats) -> Table:
    """Return the table for counts whose weights add up to their effective sample size."""
    if not counts.any():
        return NOMINAL
    costs = Tables.TILT_COST, Tables.STEP_COST, Tables.MOST_STEPS
    found = [_select(counts, MASSES, _FEATURES, tilts, *costs) for tilts in (0, Tables.MOST_TILTS)]
    masses, _, terms = max(found, key=lambda each: each[1])
    if not terms:
        return NOMINAL
    # A step alone leaves a thin shoulder, where a value a little smaller does as well with help.
    excess = np.maximum(masses - Tables.SHOULDER_FROM * MASSES, 0) * (TAILS < Tables.TAIL)
    moved = Tables.SHOULDER * excess
    return Table(masses - moved + _spread(moved, SCORES, WIDTHS, Tables.SHOULDER_WIDTH), terms)


@vrkit.kernel
def _spread(masses: Floats, scores: Floats, widths: Floats, scale: float) -> Floats:
    """Smooth masses by a two-sided exponential kernel in the normal score."""
    last = len(masses) - 1
    density, up, down = masses.copy(), 0.0, 0.0
    for k in range(1, last + 1):
        up = (up + masses[k - 1]) * np.exp((scores[k - 1] - scores[k]) / scale)
        density[k] += up
        j = last - k
        down = (down + masses[j + 1]) * np.exp((scores[j] - scores[j + 1]) / scale)
        density[j] += down
    for k in range(last + 1):
        density[k] *= widths[k] / (2 * scale)
    return density


@vrkit.kernel
def _select(
    counts: Floats,
    masses: Floats,
    features: Floats,
    most_tilts: int,
    tilt_cost: float,
    step_cost: float,
    most_steps: int,
) -> tuple[Floats, float, int]:
    """Forward selection: add the tilt or step that gains most, while it gains more than it costs.

    Returns the probabilities, the penalised log-likelihood and the number of terms.
    """
    size = len(counts)
    begins, theta = np.zeros(size + 1, np.bool_), np.zeros(2)
    begins[0] = begins[size] = True
    chosen, tilts, steps = np.full(2, -1), 0, 0
    fitted = np.empty(size)
    while True:
        likelihood = _newton(counts, masses, features, chosen, theta, begins, fitted)
        place, gain = (
            _best_step(counts, fitted, features[max(chosen[0], 0)], tilts > 0, begins)
            if steps < most_steps
            else (0, 0.0)
        )
        gain, feature = gain - step_cost, -1
        for k in range(len(features) if tilts < most_tilts else 0):
            if k != chosen[0]:
                chosen[tilts] = k
                then = _newton(
                    counts, masses, features, chosen, theta.copy(), begins, fitted.copy()
                )
                if then - likelihood - tilt_cost > gain:
                    gain, feature = then - likelihood - tilt_cost, k
                chosen[tilts] = -1
        if gain <= 0:
            break
        if feature >= 0:
            chosen[tilts], tilts = feature, tilts + 1
        else:
            begins[place], steps = True, steps + 1
    total = 0.0
    for k in range(size):  # half a count in all keeps a stretch without any from being left out
        fitted[k] += 0.5 * masses[k]
        total += fitted[k]
    for k in range(size):
        fitted[k] /= total
    return fitted, likelihood - tilts * tilt_cost - steps * step_cost, tilts + steps


@vrkit.kernel
def _newton(
    counts: Floats,
    masses: Floats,
    features: Floats,
    chosen: Ints,
    theta: Floats,
    begins: np.ndarray,
    fitted: Floats,
) -> float:
    """Maximise the likelihood over `theta`, with each stretch between steps scaled to its count.

    Fills `fitted` with the expected counts, and returns the log-likelihood but for a constant.
    """
    first, second = features[max(chosen[0], 0)], features[max(chosen[1], 0)]
    best, da, db = -np.inf, 0.0, 0.0
    for turn in range(40):
        likelihood = ga = gb = haa = hab = hbb = 0.0
        count = mass = a = b = aa = ab = bb = 0.0
        start = 0
        for k in range(len(counts)):
            exponent = min(max(theta[0] * first[k] + theta[1] * second[k], -300.0), 300.0)
            fitted[k] = w = masses[k] * np.exp(exponent) if exponent else masses[k]
            x, y, c = first[k], second[k], counts[k]
            count, mass, a, b = count + c, mass + w, a + w * x, b + w * y
            aa, ab, bb = aa + w * x * x, ab + w * x * y, bb + w * y * y
            likelihood, ga, gb = likelihood + c * exponent, ga + c * x, gb + c * y
            if begins[k + 1]:
                a, b = a / mass, b / mass
                likelihood += count * np.log(count / mass) if count > 0 else 0.0
                ga, gb = ga - count * a, gb - count * b
                haa += count * (aa / mass - a * a)
                hab += count * (ab / mass - a * b)
                hbb += count * (bb / mass - b * b)
                for j in range(start, k + 1):
                    fitted[j] *= count / mass
                count = mass = a = b = aa = ab = bb = 0.0
                start = k + 1
        if not likelihood >= best - 1e-6:  # it overshot: go half way back
            da, db = da / 2, db / 2
            theta[0], theta[1] = theta[0] - da, theta[1] - db
            continue
        best, determinant = likelihood, haa * hbb - hab * hab
        if chosen[0] < 0 or haa <= 1e-9 or turn > 25:
            break
        if chosen[1] >= 0 and determinant > 1e-9 * haa * hbb:
            da, db = (hbb * ga - hab * gb) / determinant, (haa * gb - hab * ga) / determinant
        else:
            da, db = ga / haa, 0.0
        if da * ga + db * gb < 0.2:  # twice the gain that is left
            break
        theta[0], theta[1] = theta[0] + da, theta[1] + db
    return best


@vrkit.kernel
def _best_step(
    counts: Floats, fitted: Floats, feature: Floats, is_tilted: bool, begins: np.ndarray
) -> tuple[int, float]:
    """Return where a new step would gain most log-likelihood, and about how much.

    A tilt has taken up most of a step that it stands in for, and would give that back. So the gain
    is scaled up by the part of the step that the tilt's `feature` explains (Rao's efficient score).
    """
    size = len(counts)
    # Sums from each cell to the end of its stretch.
    seen, expected, moment = np.zeros(size + 1), np.zeros(size + 1), np.zeros(size + 1)
    information = 1e-300
    for k in range(size - 1, -1, -1):
        goes_on = 0.0 if begins[k + 1] else 1.0
        seen[k] = counts[k] + goes_on * seen[k + 1]
        expected[k] = fitted[k] + goes_on * expected[k + 1]
        moment[k] = fitted[k] * feature[k] + goes_on * moment[k + 1]
        information += fitted[k] * feature[k] ** 2
        if begins[k] and expected[k] > 0:
            information -= moment[k] ** 2 / expected[k]
    place, best, count, mass, mean = 0, 0.0, 0.0, 0.0, 0.0
    for k in range(size):
        if begins[k]:
            count, mass, mean = 0.0, 0.0, moment[k] / (expected[k] + 1e-300)
        elif mass > 0 and expected[k] > 0 and (counts[k] > 0 or counts[k - 1] > 0):
            gain = count * np.log(count / mass) if count > 0 else 0.0
            gain += seen[k] * np.log(seen[k] / expected[k]) if seen[k] > 0 else 0.0
            if is_tilted and information > 1e-9:
                variance = mass * expected[k] / (mass + expected[k])
                explained = (moment[k] - mean * expected[k]) ** 2 / (information * variance)
                gain /= max(1 - explained, 0.1)
            if gain > best:
                place, best = k, gain
        count, mass = count + counts[k], mass + fitted[k]
    return place, best
