"""Processes that declare nothing, each in the styles that suit it, as a user would write them.

The values come from Asmussen and Kroese's estimator, quadrature or the Markov chain, and are good
to about 0.5%.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import stats

import vrkit

NORMAL, UNIFORM, EXPONENTIAL = (
    vrkit.variate(name) for name in ("normal", "uniform", "exponential")
)


def one_by_one(function):
    return vrkit.model(function, vectorized=False)


@dataclass
class Process:
    value: float
    styles: dict
    statistic: tuple = field(default=())
    """For a quantile or a shortfall: its name and its probability."""

    def run(self, style, recipe, **settings):
        if not self.statistic:
            return vrkit.run(self.styles[style], recipe, **settings)
        name, p = self.statistic
        return getattr(vrkit, name)(self.styles[style], p, recipe, **settings)


def sums(law, count, output):
    """A function of the sum of a fixed number of claims."""

    def sequence(draw):
        claims = draw.sequence("claims", law)
        return output(sum(claims.next() for _ in range(count)))

    return {
        "array": lambda draw: output(draw("claims", law, size=count).sum(axis=1)),
        "loop": lambda draw: output(sum(draw("claim", law) for _ in range(count))),
        "sequence": sequence,
    }


def compound(count, claim, output, padded=50):
    """A function of the sum of a random number of claims."""

    def padded_array(draw):
        used = np.arange(padded) < draw("count", count)[:, None]
        return output((draw("claims", claim, size=padded) * used).sum(axis=1))

    def sequence(draw):
        left, claims, total = draw("count", count), draw.sequence("claims", claim), np.zeros(draw.n)
        for k in range(int(left.max())):
            total[left > k] += claims.next(left > k)
        return output(total)

    return {
        "array": one_by_one(
            lambda draw: output(draw("claims", claim, size=draw("count", count)).sum())
        ),
        "padded": padded_array,
        "loop": one_by_one(
            lambda draw: output(sum(draw("claim", claim) for _ in range(draw("count", count))))
        ),
        "sequence": sequence,
    }


@vrkit.kernel
def deepest_loss(n, claims, gaps, premium, reserve):
    deepest = np.zeros(n)
    for i in range(n):
        loss = 0.0
        while -2 * reserve < loss <= reserve:
            loss += claims.next(i) - premium * gaps.next(i)
            deepest[i] = max(deepest[i], loss)
    return deepest


def ruin(premium, reserve, padded=400):
    def padded_array(draw):
        claims, gaps = (draw(name, EXPONENTIAL, size=padded) for name in ("claims", "gaps"))
        return vrkit.above(np.cumsum(claims - premium * gaps, axis=1).max(axis=1), reserve)

    def loop(draw):
        left = reserve
        while 0 <= left < 2 * reserve:
            left += premium * draw("gap", EXPONENTIAL) - draw("claim", EXPONENTIAL)
        return left < 0

    def sequence(draw):
        claims, gaps = (draw.sequence(name, EXPONENTIAL) for name in ("claims", "gaps"))
        return vrkit.above(deepest_loss(draw.n, claims, gaps, premium, reserve), reserve)

    return {"padded": padded_array, "loop": one_by_one(loop), "sequence": sequence}


def portfolio(obligors, output, freedom=None, chance=0.01, rho=0.2):
    """A function of the number of defaults under a Gaussian or t copula."""
    level = (stats.t(freedom) if freedom else stats.norm()).ppf(chance)
    shock = stats.chi2(freedom) if freedom else None

    def bar(draw):
        scale = np.sqrt(draw("shock", shock) / freedom) if freedom else 1.0
        return (level * scale - rho**0.5 * draw("market", NORMAL)) / (1 - rho) ** 0.5

    def array(draw):
        return output((draw("own", NORMAL, size=obligors) < bar(draw)[:, None]).sum(axis=1))

    def sequence(draw):
        own = draw.sequence("own", NORMAL)
        return output(count_below(own, bar(draw), obligors))

    return {"array": array, "sequence": sequence}


@vrkit.kernel
def count_below(own, bars, obligors):
    counts = np.zeros(len(bars))
    for i in range(len(bars)):
        for _ in range(obligors):
            counts[i] += own.next(i) < bars[i]
    return counts


def knock_in():
    def payoff(z):
        prices = 100 * np.exp(np.cumsum(0.03 / 250 + 0.2 / 250**0.5 * z, axis=1))
        return np.exp(-0.05) * np.maximum(prices[:, -1] - 100, 0) * (prices.min(axis=1) <= 75)

    return {
        "array": lambda draw: payoff(draw("z", NORMAL, size=250)),
        "loop": lambda draw: payoff(np.column_stack([draw("z", NORMAL) for _ in range(250)])),
    }


def dodecahedron():
    """The outer pentagon is 0 to 4, the middle ring 5 to 14 and the inner pentagon 15 to 19."""
    edges = [(k, (k + 1) % 5) for k in range(5)] + [(k, 5 + 2 * k) for k in range(5)]
    edges += [(5 + k, 5 + (k + 1) % 10) for k in range(10)]
    edges += [(6 + 2 * k, 15 + k) for k in range(5)] + [
        (15 + k, 15 + (k + 1) % 5) for k in range(5)
    ]

    def is_cut(uniforms):
        works, reached = uniforms >= 0.001, np.zeros((20, uniforms.shape[1]), bool)
        reached[0], count = True, 0
        while count < (count := reached.sum()):
            for (a, b), up in zip(edges, works, strict=True):
                both = (reached[a] | reached[b]) & up
                reached[a] |= both
                reached[b] |= both
        return ~reached[17]

    def sequence(draw):
        uniforms = draw.sequence("edges")
        return is_cut(np.array([uniforms.next() for _ in edges]))

    return {
        "array": lambda draw: is_cut(draw("edges", UNIFORM, size=30).T),
        "loop": lambda draw: is_cut(np.array([draw("edge", UNIFORM) for _ in edges])),
        "sequence": sequence,
    }


@vrkit.kernel
def longest_queue(n, events, up, top):
    longest = np.ones(n)
    for i in range(n):
        queue = 1
        while 0 < queue < top:
            queue += 1 if events.next(i) < up else -1
            longest[i] = max(longest[i], queue)
    return longest


def overflow(load, top):
    arrival = vrkit.variate("exponential", rate=load)

    def loop(draw):
        queue = 1
        while 0 < queue < top:
            queue += 1 if draw("event", UNIFORM) < load / (1 + load) else -1
        return queue == top

    def clocks(draw):
        gaps, services = draw.sequence("gaps", arrival), draw.sequence("services", EXPONENTIAL)
        queue, longest, comes, leaves = 1, 1, gaps.next(), services.next()
        while 0 < queue < top:
            if comes < leaves:
                queue, comes = queue + 1, comes + gaps.next()
            else:
                queue, leaves = queue - 1, leaves + services.next()
            longest = max(longest, queue)
        return vrkit.above(longest, top - 0.5)

    def sequence(draw):
        longest = longest_queue(draw.n, draw.sequence("events"), load / (1 + load), top)
        return vrkit.above(longest, top - 0.5)

    return {"loop": one_by_one(loop), "clocks": one_by_one(clocks), "sequence": sequence}


@vrkit.kernel
def fullest_line(n, events, top):
    fullest = np.ones(n)
    for i in range(n):
        first, second = 1, 0
        while 0 < first + second < top:
            u = events.next(i)
            if u < 0.2:
                first += 1
            elif u < 0.7:
                first, second = first - (first > 0), second + (first > 0)
            else:
                second -= second > 0
            fullest[i] = max(fullest[i], first + second)
    return fullest


def tandem():
    def loop(draw):
        first, second, fullest = 1, 0, 1
        while 0 < first + second < 46:
            passing = 0.5 * (first > 0)
            u = draw("event", UNIFORM) * (0.2 + passing + 0.3 * (second > 0))
            if u < 0.2:
                first += 1
            elif u < 0.2 + passing:
                first, second = first - 1, second + 1
            else:
                second -= 1
            fullest = max(fullest, first + second)
        return vrkit.above(fullest, 45.5)

    return {
        "loop": one_by_one(loop),
        "sequence": lambda draw: vrkit.above(
            fullest_line(draw.n, draw.sequence("events"), 46), 45.5
        ),
    }


@vrkit.kernel
def most_down(n, holds, events, failure, end):
    most = np.zeros(n)
    for i in range(n):
        down, time = 0, 0.0
        while down < 3:
            failing = (4 - down) * failure
            rate = failing + (down > 0)
            time += holds.next(i) / rate
            if time > end:
                break
            down += 1 if events.next(i) < failing / rate else -1
            most[i] = max(most[i], down)
    return most


def repairable(failure=0.003, end=1000.0):
    def loop(draw):
        down, time = 0, 0.0
        while down < 3:
            fails = draw("failure", EXPONENTIAL) / ((4 - down) * failure)
            mends = draw("repair", EXPONENTIAL) if down else np.inf
            time += min(fails, mends)
            if time > end:
                return False
            down += 1 if fails < mends else -1
        return True

    def sequence(draw):
        holds, events = draw.sequence("holds", EXPONENTIAL), draw.sequence("events")
        return vrkit.above(most_down(draw.n, holds, events, failure, end), 2.5)

    return {"loop": one_by_one(loop), "sequence": sequence}


@vrkit.kernel
def ever_infected(n, events, people, r0):
    ever = np.ones(n)
    for i in range(n):
        ill = 1
        while ill:
            rate = r0 * (people - ever[i]) / people
            if events.next(i) < rate / (rate + 1):
                ill, ever[i] = ill + 1, ever[i] + 1
            else:
                ill -= 1
    return ever


def epidemic(people, r0, level):
    def loop(draw):
        ill = ever = 1
        while ill and ever <= level:
            rate = r0 * (people - ever) / people
            infects = draw("event", UNIFORM) < rate / (rate + 1)
            ill, ever = ill + (1 if infects else -1), ever + infects
        return vrkit.above(ever, level)

    return {
        "loop": one_by_one(loop),
        "sequence": lambda draw: vrkit.above(
            ever_infected(draw.n, draw.sequence("events"), people, r0), level
        ),
    }


def over(level):
    return lambda x: vrkit.above(x, level)


def plain(x):
    return x


PROCESSES = {
    "100 Lomax claims": Process(3.1716e-6, sums(stats.lomax(1.5), 100, over(1e5))),
    "50 Weibull claims": Process(1.643e-7, sums(stats.weibull_min(0.5), 50, over(500))),
    "compound Poisson": Process(5.367e-6, compound(stats.poisson(10), stats.lognorm(1), over(150))),
    "stop-loss premium": Process(
        0.007226, sums(stats.lomax(2.5), 10, lambda s: np.maximum(s - 100, 0))
    ),
    "ruin": Process(np.exp(-10) / 1.5, ruin(1.5, 30.0)),
    "Gaussian copula": Process(6.099e-5, portfolio(1000, over(250))),
    "t copula": Process(6.474e-5, portfolio(250, over(170), freedom=4)),
    "quantile of defaults": Process(16, portfolio(100, plain), ("quantile", 0.999)),
    "shortfall of defaults": Process(19.925, portfolio(100, plain), ("shortfall", 0.999)),
    "down-and-in call": Process(0.009833, knock_in()),
    "dodecahedron": Process(2.006e-9, dodecahedron()),
    "M/M/1 overflow": Process(1 / (2**26 - 1), overflow(0.5, 26)),
    "tandem overflow": Process(9.925e-9, tandem()),
    "repairable system": Process(6.349e-4, repairable()),
    "epidemic": Process(8.147e-6, epidemic(200, 0.8, 100)),
}
