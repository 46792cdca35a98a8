"""Random problems with known answers: `problem(seed)` gives one of each kind in turn.

They declare nothing, and are written in a random style. Seeds below 1,000 were used for tuning.
"""

from dataclasses import dataclass

import numpy as np
from scipy import integrate, linalg, special, stats

import vrkit
from tests import processes
from tests.processes import EXPONENTIAL, NORMAL, UNIFORM, one_by_one
from tests.rare_problems import either, over_normal, tail


@dataclass
class Problem:
    kind: str
    model: object
    value: float
    error: float = 0.0
    """The standard error of the value, where that comes from a simulation."""


def pick(rng, options):
    return (
        options[list(options)[rng.integers(len(options))]]
        if isinstance(options, dict)
        else options[rng.integers(len(options))]
    )


def rarity(rng, most=3.5, least=9):
    return 10 ** -rng.uniform(most, least)


def event(rng, level, bare=0.3):
    """Passing a level, with its score or as a bare boolean."""
    return (lambda x: x > level) if rng.random() < bare else processes.over(level)


def numbers(rng, law, count, output):
    """A function of a fixed number of inputs, which come as an array, a loop or a sequence."""

    def sequence(draw):
        values = draw.sequence("x", law)
        return output(np.column_stack([values.next() for _ in range(count)]))

    styles = [
        lambda draw: output(draw("x", law, size=count)),
        lambda draw: output(np.column_stack([draw("x", law) for _ in range(count)])),
        sequence,
    ]
    return pick(rng, styles)


def planes(rng):
    count = int(rng.integers(1, 5))
    inputs = int(rng.integers(max(count, 2), 40))
    normals = np.linalg.qr(rng.normal(size=(inputs, count)))[0]
    indices, slopes = (
        rng.uniform(3.3, 5.5) + rng.uniform(0, 0.7, count),
        10 ** rng.uniform(-1, 1, count),
    )
    return (
        numbers(
            rng,
            NORMAL,
            inputs,
            lambda x: vrkit.below(((indices - x @ normals) * slopes).min(axis=1), 0),
        ),
        either(*tail(indices)),
    )


def paraboloid(rng):
    curved, index, bend = int(rng.integers(1, 4)), rng.uniform(3.5, 5), rng.uniform(-0.1, 0.3)
    axes = np.linalg.qr(rng.normal(size=(curved + int(rng.integers(1, 12)), curved + 1)))[0]

    def output(x):
        y = x @ axes
        return vrkit.above(y[:, 0] - bend * (y[:, 1:] ** 2).sum(axis=1), index)

    law = stats.chi(curved)
    value = integrate.quad(lambda r: law.pdf(r) * tail(index + bend * r * r), 0, 14, epsabs=0)[0]
    return numbers(rng, NORMAL, len(axes), output), value


def islands(rng):
    inputs = int(rng.integers(2, 4))
    direction, distances = (
        stats.uniform_direction(inputs).rvs(random_state=rng),
        rng.uniform(3.8, 4.8, 2),
    )
    centres, radii = np.outer([1, -1] * distances, direction), rng.uniform(0.3, 0.8, 2)

    def output(x):
        return vrkit.below((np.linalg.norm(x[:, None] - centres, axis=2) - radii).min(axis=1), 0)

    return numbers(rng, NORMAL, inputs, output), stats.ncx2.cdf(
        radii**2, inputs, distances**2
    ).sum()


def k_out_of_n(rng):
    parts, chance = int(rng.integers(6, 40)), 10 ** rng.uniform(-3, -0.8)
    level = min(stats.binom.isf(rarity(rng), parts, chance), parts - 1)
    fails = event(rng, level, bare=0.5)
    if rng.random() < 0.3:
        model = numbers(rng, stats.bernoulli(chance), parts, lambda x: fails(x.sum(axis=1)))
    else:
        model = numbers(rng, UNIFORM, parts, lambda u: fails((u < chance).sum(axis=1)))
    return model, stats.binom.sf(level, parts, chance)


def redundant_groups(rng):
    """A series of groups of parts in parallel, as a bare boolean."""
    sizes = rng.integers(2, 5, rng.integers(2, 8))
    chances, firsts = 10 ** rng.uniform(-3.3, -2.3, sizes.sum()), np.cumsum(sizes) - sizes
    order = rng.permutation(sizes.sum())

    def output(u):
        return np.logical_and.reduceat(u[:, order] < chances, firsts, axis=1).any(axis=1)

    return numbers(rng, UNIFORM, sizes.sum(), output), either(
        *np.multiply.reduceat(chances, firsts)
    )


def network(rng):
    """Many minimal cuts that share parts, with a score or as a bare boolean."""
    parts, size = int(rng.integers(12, 60)), int(rng.integers(2, 4))
    cuts = [rng.choice(parts, size, replace=False) for _ in range(rng.integers(9, 30))]
    cuts = np.unique(np.sort(cuts), axis=0)
    chances = 10 ** (rng.uniform(-8.5, -7) / size + rng.uniform(-0.3, 0.3, parts))
    members = np.eye(parts)[cuts].sum(axis=1)
    pairs = np.exp(np.maximum(members[:, None], members) @ np.log(chances))
    fails, limits = event(rng, -1.0, bare=0.6), -np.log1p(-chances)

    def output(lives):
        return fails(-(lives / limits)[:, cuts].max(axis=2).min(axis=1))

    # Inclusion and exclusion: three cuts at once add under a thousandth.
    return numbers(rng, EXPONENTIAL, parts, output), np.trace(pairs) - np.triu(pairs, 1).sum()


def heavy_law(rng):
    return pick(
        rng,
        [
            stats.lomax(rng.uniform(1.2, 3)),
            stats.lognorm(rng.uniform(1, 2)),
            stats.weibull_min(rng.uniform(0.3, 0.5)),
        ],
    )


def asmussen_kroese(rng, law, counts, beyond):
    """The mean of count times `beyond(sum, largest)` of the other claims, with its error."""
    claims = law.ppf(rng.random((len(counts), counts.max())))
    claims *= np.arange(counts.max()) < counts[:, None] - 1
    values = counts * beyond(claims.sum(axis=1), claims.max(axis=1))
    return values.mean(), values.std() / np.sqrt(len(values))


def heavy_sum(rng):
    law, count = heavy_law(rng), int(rng.integers(3, 50))
    level = law.isf(rarity(rng, 4.5) / count) + count * law.mean()
    known = asmussen_kroese(
        rng, law, np.full(20_000, count), lambda s, m: law.sf(np.maximum(m, level - s))
    )
    return pick(rng, processes.sums(law, count, event(rng, level))), *known


def stop_loss(rng):
    shape, count = rng.uniform(2.3, 4), int(rng.integers(3, 30))
    law = stats.lomax(shape)
    level = law.isf(rarity(rng, 3.5, 7) / count) + count * law.mean()

    def excess(total, largest):
        least = np.maximum(largest, level - total)
        return law.sf(least) * (least + (1 + least) / (shape - 1) + total - level)

    payoff = pick(
        rng, [lambda s: np.maximum(s - level, 0), lambda s: np.where(s > level, s - level, 0.0)]
    )
    return pick(rng, processes.sums(law, count, payoff)), *asmussen_kroese(
        rng, law, np.full(20_000, count), excess
    )


def compound_heavy(rng):
    law, count = heavy_law(rng), stats.poisson(rng.uniform(2, 12))
    level = law.isf(rarity(rng, 4.5) / count.mean()) + count.mean() * law.mean()
    counts = count.ppf((np.arange(20_000) + rng.random(20_000)) / 20_000).astype(int)
    known = asmussen_kroese(rng, law, counts, lambda s, m: law.sf(np.maximum(m, level - s)))
    styles = processes.compound(count, law, event(rng, level))
    return styles[pick(rng, ["padded", "sequence", "padded", "sequence", "array"])], *known


def compound_light(rng):
    count, counts = stats.poisson(rng.uniform(2, 10)), np.arange(1, 60)
    level = (np.sqrt(count.mean()) + rng.uniform(2.3, 3.6)) ** 2
    styles = processes.compound(count, EXPONENTIAL, event(rng, level), padded=60)
    return styles[pick(rng, ["padded", "sequence"])], count.pmf(counts) @ special.gammaincc(
        counts, level
    )


def light_sum(rng):
    """Too small or too large: the two tails have unequal probabilities."""
    count, chance = int(rng.integers(4, 60)), rarity(rng)
    low, high = (
        stats.gamma(count).ppf(chance * 10 ** rng.uniform(-1.5, 1)),
        stats.gamma(count).isf(chance),
    )
    bare = rng.random() < 0.3

    def output(s):
        return (s > high) | (s <= low) if bare else vrkit.above(s, high) | vrkit.below(s, low)

    return pick(rng, processes.sums(EXPONENTIAL, count, output)), chance + stats.gamma(count).cdf(
        low
    )


def ruin(rng):
    premium = rng.uniform(1.5, 2.5)
    reserve = rng.uniform(7, 14) / (1 - 1 / premium)
    styles = processes.ruin(premium, reserve, padded=int(8 * reserve / (premium - 1)) + 20)
    return styles[pick(rng, ["padded", "sequence", "sequence"])], np.exp(
        -reserve * (1 - 1 / premium)
    ) / premium


def overflow(rng):
    load = rng.uniform(0.3, 0.7)
    top = int(np.log(rarity(rng)) / np.log(load)) + 1
    style = pick(rng, ["sequence"] * 4 + ["clocks"])
    return processes.overflow(load, top)[style], (1 / load - 1) / (load**-top - 1)


@vrkit.kernel
def highest_queue(n, events, up, steps):
    highest = np.zeros(n)
    for i in range(n):
        queue = 0
        for _ in range(steps):
            queue = queue + 1 if events.next(i) < up else max(queue - 1, 0)
            highest[i] = max(highest[i], queue)
    return highest


def burst(rng):
    """A queue that overflows at some time in a long day."""
    up, steps = rng.uniform(0.15, 0.3), int(rng.integers(60, 200))
    top = int(np.log(rarity(rng, 3.5, 7) / steps) / np.log(up / (1 - up))) + 1
    chain = np.diag(np.full(top, up), 1) + np.diag(np.full(top, 1 - up), -1)
    chain[0, 0], chain[-1] = 1 - up, np.eye(top + 1)[-1]
    fails = event(rng, top - 0.5)
    return (
        lambda draw: fails(highest_queue(draw.n, draw.sequence("events"), up, steps)),
        np.linalg.matrix_power(chain, steps)[0, -1],
    )


def repairable(rng):
    failure = 10 ** rng.uniform(-3.5, -2.3)
    end, fails = rng.uniform(0.5, 4) / failure, event(rng, 2.5)
    rates = np.diag([4 * failure, 3 * failure, 2 * failure], 1) + np.diag([1, 1, 0], -1)
    value = linalg.expm((rates - np.diag(rates.sum(axis=1))) * end)[0, 3]

    def model(draw):
        holds, events = draw.sequence("holds", EXPONENTIAL), draw.sequence("events")
        return fails(processes.most_down(draw.n, holds, events, failure, end))

    return model, value


def epidemic(rng):
    people, r0 = int(rng.integers(40, 100)), rng.uniform(0.4, 0.7)
    level, ill = int(people * rng.uniform(0.3, 0.45)), np.eye(people + 2)[1]
    for ever in range(1, level + 1):  # the law of the number ill just after each infection
        rate = r0 * (people - ever) / people
        for k in range(ever, 1, -1):
            ill[k - 1] += ill[k] / (rate + 1)
        ill = np.append(0, ill[:-1]) * rate / (rate + 1)
    return processes.epidemic(people, r0, level)["sequence"], ill.sum()


def copula(rng):
    obligors, chance, rho = (
        int(rng.integers(20, 120)),
        10 ** rng.uniform(-2.5, -1.5),
        rng.uniform(0.05, 0.4),
    )

    def given(market):
        return special.ndtr((special.ndtri(chance) - rho**0.5 * market) / (1 - rho) ** 0.5)

    level = min(stats.binom.isf(0.02, obligors, given(-rng.uniform(3.3, 4.5))), obligors - 2)
    styles = processes.portfolio(obligors, event(rng, level), chance=chance, rho=rho)
    return pick(rng, styles), over_normal(
        lambda market: stats.binom.sf(level, obligors, given(market))
    )


def call_spread(rng):
    """A call far out of the money, on a path; capped or not, and perhaps on top of a fixed cost."""
    steps, sigma, index = int(rng.integers(1, 60)), rng.uniform(0.1, 0.5), rng.uniform(3.2, 5)
    strike = np.exp(sigma * index)
    cap = pick(rng, [np.inf, strike * rng.uniform(0.02, 0.2)])
    value = over_normal(lambda z: min(np.exp(sigma * z) - strike, cap), index, 12)
    fixed = pick(rng, [0.0, value * rng.uniform(0.3, 3)])

    def output(total):
        return fixed + np.clip(np.exp(sigma * total / np.sqrt(steps)) - strike, 0, cap)

    return pick(rng, processes.sums(NORMAL, steps, output)), fixed + value


def upkeep_and_loss(rng):
    """A cost that always varies, and a rare loss that matters as much."""
    parts, index = int(rng.integers(1, 15)), rng.uniform(3.6, 5)
    loss, level = rng.uniform(0.3, 3) / (parts * tail(index)), pick(rng, [0.0, 20.0])

    def model(draw):
        fails = (draw("load", NORMAL, size=parts) > index).sum(axis=1)
        return level + draw("upkeep", EXPONENTIAL) + loss * fails

    return model, level + 1 + loss * parts * tail(index)


def two_causes(rng):
    """A crash of the market, or one large claim."""
    law, count, index = (
        stats.lomax(rng.uniform(1.5, 3)),
        int(rng.integers(5, 40)),
        rng.uniform(4, 5.5),
    )
    each = tail(index) * 10 ** rng.uniform(-1.2, 1.2) / count
    level = law.isf(each)

    def model(draw):
        claims = draw.sequence("claims", law)
        largest = np.max([claims.next() for _ in range(count)], axis=0)
        return vrkit.above(largest / level, 1) | vrkit.below(draw("market", NORMAL) / index, -1)

    return model, either(tail(index), *[each] * count)


def rare_branch(rng):
    """An input that is drawn only after another has passed a limit."""
    first, second = rng.uniform(2.8, 3.8), rng.uniform(2, 4)

    def model(draw):
        load = draw("load", NORMAL)
        if load <= first:
            return vrkit.above(load - first, second + 4)
        return vrkit.above(draw("aftershock", NORMAL), second)

    return one_by_one(model), tail(first) * tail(second)


KINDS = [
    *(planes, paraboloid, islands, k_out_of_n, redundant_groups, heavy_sum, stop_loss),
    *(compound_heavy, compound_light, light_sum, ruin, overflow, burst, repairable, epidemic),
    *(copula, call_spread, upkeep_and_loss, two_causes, rare_branch, network),
]


def problem(seed, kind=None):
    kind = kind or KINDS[seed % len(KINDS)]
    return Problem(kind.__name__.replace("_", " "), *kind(np.random.default_rng(seed)))
