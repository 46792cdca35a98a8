"""Problems for a few hundred calls, with known answers: three from the literature, and a generator.

A generated problem fails in one to four ways. Each acts on its own axes of a random rotation of the
normal scores, so they are independent and the probability is a product of simple integrals.
"""

import numpy as np
from scipy import optimize, special, stats

import vrkit
from tests.rare_problems import PROBLEMS, Problem, either, over_normal, tail


def oscillator(x):
    m, c1, c2, r, force, t = ([1, 1, 0.1, 0.5, 1, 1] + x * [0.05, 0.1, 0.01, 0.05, 0.2, 0.2]).T
    w = np.sqrt((c1 + c2) / m)
    return 3 * r - np.abs(2 * force / (m * w * w) * np.sin(w * t / 2))


def truss(x):
    sd, spread = np.sqrt(np.log(1.01)), 7.5e3 * np.sqrt(6) / np.pi
    e1, e2, a1, a2 = ([2.1e11, 2.1e11, 2e-3, 1e-3] * np.exp(sd * x[:, :4] - sd * sd / 2)).T
    loads = 5e4 - spread * (np.euler_gamma + np.log(-special.log_ndtr(x[:, 4:])))
    chords = loads @ [36, 100, 140, 140, 100, 36] / (e1 * a1)
    return 0.12 - chords - 2 * np.sqrt(2) * (loads @ [1, 3, 5, 5, 3, 1]) / (e2 * a2)


PUBLISHED = {
    "four branches": PROBLEMS["four branches"],
    "oscillator": Problem(6, oscillator, lambda: 2.8595e-2),
    "truss": Problem(10, truss, lambda: 1.5172e-3),
}

# A way to fail takes a generator and the axes left, and returns how many it uses, a score that
# fails above a level b, and the probability of that.


def plane(rng, room):
    return 1, lambda y: y[:, 0], tail


def two_sided(rng, room):
    offset, slope = rng.uniform(0, 0.4), rng.uniform(0.5, 2)
    return (
        1,
        lambda y: np.maximum(y[:, 0], -y[:, 0] - offset) * np.where(y[:, 0] > 0, 1, slope),
        lambda b: tail(b) + tail(b / slope + offset),
    )


def paraboloid(rng, room):
    bent, curvature = rng.integers(1, room), rng.uniform(-0.15, 0.06)
    nodes, weights = special.roots_genlaguerre(80, bent / 2 - 1)
    return (
        1 + bent,
        lambda y: y[:, 0] + curvature * np.sum(y[:, 1:] ** 2, axis=1),
        lambda b: weights @ tail(b - 2 * curvature * nodes) / weights.sum(),
    )


def corner(rng, room):
    slope = rng.uniform(0.5, 2)
    return 2, lambda y: np.minimum(y[:, 0], slope * y[:, 1]), lambda b: tail(b) * tail(b / slope)


def crease(rng, room):
    slope = rng.uniform(-1, 0.6)
    return (
        2,
        lambda y: y[:, 0] + slope * np.abs(y[:, 1]),
        lambda b: 2 * over_normal(lambda a: tail(b - slope * a), 0),
    )


def wave(rng, room):
    size, pace = rng.uniform(0.2, 0.7), rng.uniform(0.7, 2)
    return (
        2,
        lambda y: y[:, 0] + size * np.sin(pace * y[:, 1]),
        lambda b: over_normal(lambda a: tail(b - size * np.sin(pace * a))),
    )


def exponentials(rng, room):
    count = rng.integers(2, min(room, 5) + 1)
    return (
        count,
        lambda y: -special.log_ndtr(-y).sum(axis=1) / count,
        lambda b: stats.gamma.sf(b * count, count),
    )


NARROW, WIDE = (plane, two_sided), (paraboloid, paraboloid, corner, crease, wave, exponentials)


def generated(seed):
    """Return a problem of 2 to 10 inputs with a probability from 1e-7 to 1e-2, and its name."""
    rng = np.random.default_rng([seed, 0xC057])
    inputs, total = int(rng.integers(2, 11)), 10 ** rng.uniform(-7, -2)
    rotation = stats.ortho_group.rvs(inputs, random_state=rng)
    shares = 10 ** rng.uniform(-1, 0, rng.integers(1, 5))
    ways, names, chances, used = [], [], [], 0
    for chance in total * shares / shares.sum():
        if used == inputs:
            break
        kinds = NARROW + WIDE * (inputs - used > 1)
        kind = kinds[rng.integers(len(kinds))]
        count, score, probability = kind(rng, inputs - used)
        level = optimize.brentq(lambda b, f=probability, p=chance: f(b) - p, -5, 30, xtol=1e-12)
        # Each way has its own units, so a steep one shows only where it is about to fail.
        ways.append((slice(used, used + count), score, level, 10 ** rng.uniform(-0.5, 0.5)))
        names.append(kind.__name__)
        chances.append(probability(level))
        used += int(count)
    bend = rng.choice([0.0, rng.uniform(-0.3, 0.3)])

    def g(x):
        y = x @ rotation
        least = np.min([unit * (level - f(y[:, axes])) for axes, f, level, unit in ways], axis=0)
        return np.expm1(bend * least) / bend if bend else least

    return Problem(inputs, g, lambda: either(*chances)), f"{'+'.join(names)} in {inputs}"


def counting(problem):
    """Return the problem's model, and a list to which each batch adds its number of calls."""
    calls = []

    def model(draw):
        calls.append(draw.n)
        return problem.model(draw)

    return vrkit.model(model), calls
