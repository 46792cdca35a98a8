import numpy as np
import pytest

import vrkit
from tests.alarms import assert_within_errors
from tests.vrkit_models.checks import (
    assert_mean,
    assert_same_replications,
    exact,
    replications,
    variance,
)


@vrkit.model(vectorized=False)
def obvious(draw):
    law = vrkit.variate("finite", values=(3, 2, 1), probabilities=(0.8, 0.15, 0.05))
    free = [0.0] * draw("tellers", law)
    gaps = draw.sequence("gaps", vrkit.variate("exponential"))
    service = draw.sequence("service", vrkit.variate("erlang", phases=2))
    balking = draw.sequence("balking")
    times, expected = (-15, 60, 240, 300), (0, 37.5, 217.5, 247.5)
    joined, starts, lost, clock = [], [], 0, 0.0
    while (clock := clock + gaps.next()) < 247.5:
        now, length = np.interp(clock, expected, times), service.next()
        if balking.next() < (sum(start > now for start in starts) - 5) / 5:
            lost += 1
        else:
            joined.append(now)
            starts.append(max(now, min(free)))
            free[np.argmin(free)] = starts[-1] + length
    changes = np.unique([*times, *joined, *starts])
    queue = np.searchsorted(joined, changes, "right") - np.searchsorted(starts, changes, "right")
    integral = np.clip((queue[:-1] - 5) / 5, 0, 1) @ np.diff(np.interp(changes, times, expected))
    return {"lost": lost, "served": len(joined), "integral": integral}


@pytest.mark.parametrize(
    ("recipe", "output", "name"),
    [("crude", "lost", "lost"), ("crude", "served", "served"), ("cmc", "lost", "integral")],
)
def test_the_kernel_follows_the_story(recipe, output, name):
    result = vrkit.run("bank", recipe, n=30, output=output)
    assert_same_replications(result, vrkit.run(obvious, n=replications(result), output=name))


def test_the_published_number_served():
    # 240.6 (1.9) of 247.5, from the bank example of the SSJ library.
    served = exact("bank", "served")
    assert_within_errors(served, 240.6, 1.9)
    assert served + exact("bank") == pytest.approx(247.5)
    assert_mean(vrkit.run("bank", "stratified+cv", n=10_000, output="served"), served)


@pytest.mark.parametrize(
    "params",
    [
        {},
        {"phases": 3, "phase_mean": 0.9, "short_queue": 0.5, "long_queue": 3.5},
        {"hours": (9, 9.5, 10.5, 11), "rates": (0.2, 0, 2), "phases": 1},
        {"opening": 8.0},
        {"opening": 16.0},
    ],
)
def test_simulation_and_conditioning_agree_with_the_markov_chain(params):
    for recipe in ("stratified", "stratified+cmc+cv"):
        assert_mean(vrkit.run("bank", recipe, n=5000, params=params), exact("bank", **params))


def test_conditioning_lowers_the_variance():
    params = {"tellers": (3,), "teller_probabilities": (1,)}
    crude, hidden = (vrkit.run("bank", r, n=10_000, params=params) for r in ("crude", "cmc"))
    assert variance(hidden) < 0.95 * variance(crude)


def test_a_large_bank_runs_without_an_exact_value():
    assert exact("bank", tellers=(1000,), teller_probabilities=(1,), phases=1000) is None
