"""Each kernel against mpmath or NumPy, and against itself without vector instructions."""

import os
import platform
import subprocess
import sys

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import vrkit
from tests.vrkit_variates.checks import uniforms
from vrkit_variates.numerics.elementary import exp, log
from vrkit_variates.numerics.search import least
from vrkit_variates.numerics.table import TOLERANCE, QuantileTable

NORMAL, EXPONENTIAL = vrkit.variate("normal"), vrkit.variate("exponential")
SCORES = np.concatenate([75 * uniforms(200) - 37.5, 4 * uniforms(100) - 2, [0]])


def precisely(function, values):
    with mp.workdps(40):
        return [float(function(mp.mpf(x))) for x in values]


def test_log_and_exp_are_within_a_last_place_or_two():
    x = np.concatenate([np.geomspace(5e-324, 1e308, 5000), 1 + (uniforms(5000) - 0.5) / 1e3])
    assert_allclose(log(x), np.log(x), rtol=4.5e-16)
    x = np.concatenate([np.linspace(-745, 709.7, 5001), uniforms(5000) - 0.5])
    assert_allclose(exp(x), np.exp(x), rtol=4.5e-16, atol=5e-324)
    x = np.concatenate([np.geomspace(1e-300, 1e300, 2000), 3 * uniforms(5000)])
    assert_allclose(EXPONENTIAL.cdf(x), -np.expm1(-x), rtol=6e-16)


def test_special_arguments():
    inf, nan = np.inf, np.nan
    assert_array_equal(log([0, 1, inf, -1, nan]), [-inf, 0, inf, nan, nan])
    assert_array_equal(exp([-inf, -800, 0, 710, inf, nan]), [0, 0, 1, inf, inf, nan])
    assert_array_equal(NORMAL.ppf([0, 0.5, 1, -0.1, 1.1, nan]), [-inf, 0, inf, nan, nan, nan])
    assert_array_equal(EXPONENTIAL.ppf([0, 1, -0.1, 1.1, nan]), [0, inf, nan, nan, nan])
    assert_array_equal(NORMAL.cdf([-inf, -1e200, 0, 1e200, inf, nan]), [0, 0, 0.5, 1, 1, nan])
    assert_array_equal(EXPONENTIAL.from_normal([-inf, inf, nan]), [0, inf, nan])


def test_normal_probabilities_keep_their_digits_in_both_tails():
    assert_allclose(NORMAL.cdf(SCORES), precisely(mp.ncdf, SCORES), rtol=2e-15)
    assert_allclose(NORMAL.sf(SCORES), precisely(mp.ncdf, -SCORES), rtol=2e-15)


def test_exponentials_from_scores_keep_their_digits_in_both_tails():
    def hazard(z):
        return -mp.log(mp.ncdf(-z)) if z > 0 else -mp.log1p(-mp.ncdf(z))

    z = np.append(SCORES, [40, 1e3, 1e30])
    assert_allclose(EXPONENTIAL.from_normal(z), precisely(hazard, z), rtol=3e-15)


def test_a_batch_of_nothing_but_tails():
    u = np.geomspace(5e-324, 0.07, 3000)
    assert_allclose(NORMAL.ppf(u), NORMAL.ilogcdf(np.log(u)), rtol=1e-14)


FINGERPRINT = """
import hashlib, numpy as np, vrkit
u = np.random.default_rng(1).random(5001)
normal, exponential = vrkit.variate("normal"), vrkit.variate("exponential")
z = normal.ppf(u)
parts = z, normal.cdf(9 * z), exponential.ppf(u), exponential.from_normal(9 * z)
print(hashlib.sha256(np.array(parts).tobytes()).hexdigest())
"""


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="names an x86 processor")
@pytest.mark.slow
def test_a_processor_without_wide_vectors_gives_the_same_bits(tmp_path, capsys):
    plain = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", FINGERPRINT]
    there = subprocess.run(command, env=os.environ | plain, capture_output=True, text=True)
    exec(FINGERPRINT, {})
    assert there.stdout == capsys.readouterr().out, there.stderr


def kinked(tail, upper):
    return np.where(upper, 2 - np.log(tail), np.where(tail < 0.3, tail, 3 * tail - 0.6))


def look_up(table, u):
    out = np.empty_like(u)
    table(u, u > 0.5, out)
    return out


def test_a_table_meets_its_tolerance_at_a_kink_and_beyond_its_end():
    u = np.concatenate([uniforms(20_000), np.geomspace(1e-300, 0.5, 2000)])
    found = look_up(QuantileTable(kinked, 0.0, np.inf), u)
    assert_allclose(found, kinked(np.minimum(u, 1 - u), u > 0.5), rtol=TOLERANCE)


def test_a_table_forgets_what_it_was_asked_and_then_needs_no_exact_values():
    calls = []

    def counted(tail, upper):
        calls.append(len(tail))
        return np.where(upper, 1 / tail, tail)

    u = uniforms(300)
    table = QuantileTable(counted, 0.0, np.inf)
    one_by_one = [look_up(table, u[k : k + 1])[0] for k in range(len(u))]
    assert_array_equal(one_by_one, look_up(QuantileTable(counted, 0.0, np.inf), u))
    calls.clear()
    look_up(table, u)
    assert not calls


@given(st.integers(-(10**15), 10**15), st.integers(-(10**15), 10**15))
def test_the_search_finds_the_threshold_from_any_guess(threshold, guess):
    assert least(lambda k: k >= threshold, float(guess), -np.inf, np.inf) == threshold
    assert least(lambda k: k >= threshold, float(guess), -5, 1000) == np.clip(threshold, -5, 1000)
