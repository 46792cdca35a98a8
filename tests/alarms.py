"""One false-alarm budget for every statistical check in the suite.

Each check fails a correct program with probability ALPHA. With up to 10,000 checks, a change of
seeds raises a false alarm about once in a thousand suites, so a failure means a fault.
"""

import math

from scipy import stats

ALPHA = 1e-7
Z = stats.norm.isf(ALPHA / 2)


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
    return results


def assert_near(result, expected, expected_error=0.0):
    assert abs(normal_score(result, expected, expected_error)) < Z, f"{result!r} is not {expected}"


def assert_covers(held, runs, level=0.95):
    assert stats.binom.cdf(held, runs, level) > ALPHA, f"only {held} of {runs} intervals held"
