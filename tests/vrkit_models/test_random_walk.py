from fractions import Fraction

import pytest

import vrkit
from tests.vrkit_models.checks import (
    assert_mean,
    assert_same_replications,
    exact,
    replications,
    variance,
)


@vrkit.model(vectorized=False)
def obvious(draw, blocked=False):
    steps, position, weight = draw.sequence("steps", vrkit.variate("bernoulli", p=0.4)), 2, 1.0
    while 0 < position < 6:
        if blocked and position == 1:
            position, weight = 2, weight * 0.4
        else:
            position += 2 * steps.next() - 1
    return weight * (position == 6)


@pytest.mark.parametrize("blocked", [False, True])
def test_the_kernel_follows_the_story(blocked):
    recipe = "is:using=blocked" if blocked else "crude"
    result = vrkit.run("random-walk", recipe, n=200, params={"p": 0.4, "K": 6, "start": 2})
    reference = vrkit.run(obvious, n=replications(result), params={"blocked": blocked})
    if blocked:  # a weighted run's error also allows for the tail of its weights
        assert result.estimate == pytest.approx(reference.estimate, rel=1e-10)
        assert result.std_error >= reference.std_error
    else:
        assert_same_replications(result, reference)


def test_swapping_gives_every_hit_the_same_weight():
    assert exact("random-walk") * (2**101 - 1) == pytest.approx(1, rel=1e-12)
    result = vrkit.run("random-walk", "is", n=10_000)
    assert_mean(result, 1 / (2**101 - 1))
    share = result.estimate * 2**100  # of walks that hit, if each weighs 2^-100
    assert variance(result) * 2**200 == pytest.approx(share * (1 - share), rel=1e-2)


@pytest.mark.parametrize("p", [0.01, 0.4, 0.5 - 1e-12, 0.5, 0.7, 1 - 1e-9])
def test_the_exact_chance(p):
    r = (1 - Fraction(p)) / Fraction(p)
    chance = sum(r**i for i in range(3)) / sum(r**i for i in range(40))
    assert exact("random-walk", p=p, K=40, start=3) / float(chance) == pytest.approx(1, rel=1e-12)


def test_blocking_lowers_the_variance_and_is_refused_where_it_would_not_end():
    crude, blocked = (
        vrkit.run("random-walk", recipe, n=20_000, params={"K": 6})
        for recipe in ("crude", "is:using=blocked")
    )
    assert_mean(blocked, 1 / 63)
    assert variance(blocked) < variance(crude) / 4
    with pytest.raises(vrkit.UsageError, match=r"blocked.*e\+30 steps"):
        vrkit.run("random-walk", "is:using=blocked")
