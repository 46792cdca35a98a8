"""One false-alarm budget for every statistical check in the suite.

Each check fails a correct program with probability ALPHA. With up to 10,000 checks, a change of
seeds raises a false alarm about once in a thousand suites, so a failure means a fault.
"""

import math

from scipy import stats

ALPHA = 1e-7
Z = stats.norm.isf(ALPHA / 2)
ENOUGH_RUNS = 500  # to catch a coverage of 85% at that ALPHA, 99 times in 100


def assert_within_errors(estimate, expected, std_error, df=None):
    bound = Z if df is None else stats.t.isf(ALPHA / 2, df)
    assert abs(estimate - expected) <= bound * std_error, (
        f"{estimate} is not {expected} within {bound:.1f} standard errors of {std_error}"
    )


def normal_score(result, expected, expected_error=0.0):
    """How far a result is from the truth, as a standard normal if its error is right."""
    error = math.hypot(result.std_error, expected_error, 1e-9 * abs(expected))
    if error == 0:
        return 0.0 if result.estimate == expected else math.inf
    # Welch's degrees of freedom, with the reference's error taken as known.
    df = result.degrees_of_freedom * min(error / (result.std_error or error), 1e3) ** 4
    t = (result.estimate - expected) / error
    return math.copysign(stats.norm.isf(stats.t.sf(abs(t), df)), t)


def assert_standard_normal(scores, what=""):
    """Independent normal scores have mean 0, so no bias, and variance 1, so right errors."""
    n, squares = len(scores), sum(score * score for score in scores)
    assert abs(sum(scores)) <= Z * math.sqrt(n), f"{what} is biased: mean z {sum(scores) / n:.2f}"
    assert stats.chi2.ppf(ALPHA / 2, n) <= squares <= stats.chi2.isf(ALPHA / 2, n), (
        f"{what} has a wrong standard error: mean z² is {squares / n:.2f} over {n} runs"
    )


def assert_variance(result, expected, expected_error):
    """Compare the variance per evaluation; both errors are relative."""
    error = math.hypot(result._record.found.variance_error, expected_error)
    assert_within_errors(math.log(result.std_error**2 * result.n), math.log(expected), error)


def assert_honest(run, expected, seeds=30, expected_error=0.0):
    """`run(seed)` is unbiased and its errors are right. Returns the results."""
    results = [run(seed) for seed in range(seeds)]
    scores = [normal_score(result, expected, expected_error) for result in results]
    assert max(map(abs, scores)) < Z, max(results, key=lambda r: abs(r.estimate - expected))
    assert_standard_normal(scores, results[0].recipe)
    for result in results:
        assert_ends(result, expected, expected_error)
    assert_covers(sum(holds(result, expected, Z * expected_error) for result in results), seeds)
    return results


def assert_near(result, expected, expected_error=0.0):
    assert abs(normal_score(result, expected, expected_error)) < Z, f"{result!r} is not {expected}"
    assert_ends(result, expected, expected_error)


def assert_ends(result, expected, expected_error=0.0):
    """The interval is as wide as its error says, and is not cut short on the side of the truth."""
    level, freedom = result.header()["level"], result.degrees_of_freedom
    below, above = result.estimate - result.ci_low, result.ci_high - result.estimate
    wanted = stats.norm.isf((1 - level) / 2) * result.std_error
    assert max(below, above) >= 0.97 * wanted, f"{result!r} is narrower than its error says"
    side = above if expected > result.estimate else below
    error = side / stats.t.isf((1 - level) / 2, freedom)
    error = math.hypot(error, expected_error, 1e-9 * abs(expected))
    assert abs(expected - result.estimate) <= stats.t.isf(ALPHA / 2, freedom) * error, (
        f"{result!r} ends far short of {expected}"
    )


def holds(result, expected, slack=0.0):
    slack += 1e-9 * abs(expected)  # a known value's own quadrature
    return result.ci_low - slack <= expected <= result.ci_high + slack


def assert_coverage(held, level=0.95):
    """`held` says of each run whether its interval held. Pool runs until there are enough."""
    assert len(held) >= ENOUGH_RUNS, f"{len(held)} runs cannot tell a coverage of 85% from 95%"
    assert_covers(sum(held), len(held), level)


def assert_covers(held, runs, level=0.95):
    """With fewer than ENOUGH_RUNS this catches only a gross fault; see `assert_coverage`."""
    assert stats.binom.cdf(held, runs, level) > ALPHA, f"only {held} of {runs} intervals held"
