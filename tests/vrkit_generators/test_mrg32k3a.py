"""MRG32k3a against SSJ (mrg32k3a_ssj.csv: the state 12345 six times), SimOpt and its definition."""

import csv
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from mrg32k3a.mrg32k3a import MRG32k3a

import vrkit
from vrkit_generators.mrg32k3a import lagged

M1, M2 = 4294967087, 4294944443
SSJ = list(csv.DictReader(Path(__file__).with_name("mrg32k3a_ssj.csv").read_text().splitlines()))


def by_definition(state, n):
    x, y, out = list(state[:3]), list(state[3:]), []
    for _ in range(n):
        x.append((1403580 * x[-2] - 810728 * x[-3]) % M1)
        y.append((527612 * y[-1] - 1370589 * y[-3]) % M2)
        out.append(((x[-1] - y[-1]) % M1 or M1) * (1 / (M1 + 1)))
    return out


def component(m):
    value = st.sampled_from([0, 1, m // 2, m // 2 + 1, m - 1]) | st.integers(0, m - 1)
    return st.tuples(value, value, value).filter(any)


@pytest.mark.parametrize("row", SSJ)
def test_it_matches_ssj(row):
    generator = vrkit.generator().stream(int(row["stream"])).substream(int(row["substream"]))
    assert generator.getstate()["state"] == [int(row[f"{v}{i}"]) for v in "xy" for i in range(3)]
    assert generator.random(3).tolist() == [float(row[f"u{i}"]) for i in (1, 2, 3)]


@given(component(M1), component(M2), st.integers(1, 1500))
@example((0, 0, 1), (0, 1, 0), 3)  # both components give 0, which must be read as M1
@example((12345,) * 3, (12345,) * 3, 40_000)
def test_a_long_row_follows_the_definition(x, y, n):
    expected = by_definition(x + y, n)
    assert vrkit.generator(seed=x + y).random(n).tolist() == expected
    assert vrkit.generator(seed=x + y).words(n).tolist() == [int(u * 2**32) for u in expected]


def test_the_lagged_recurrences_stay_exact_in_doubles():
    for factors, modulus in (lagged.X_FACTORS, M1), (lagged.Y_FACTORS, M2):
        assert (sum(map(abs, factors)) + 1) * (modulus // 2 + 2) < 2**53


@given(component(M1), component(M2), st.integers(1, 40))
@example((0, 0, 1), (0, 1, 0), 3)
def test_short_rows_follow_the_definition(x, y, n):
    rows = vrkit.generator(seed=x + y).substreams(np.zeros(9, np.int64), 0, n)
    assert rows.tolist() == [by_definition(x + y, n)] * 9


@pytest.mark.parametrize(("rows", "place"), [(3, 2), (40, 0), (100, 70)])
def test_a_negative_substream_is_refused(rows, place):
    indices = np.arange(rows)
    indices[place] = -1
    with pytest.raises(vrkit.UsageError, match="substream's index"):
        vrkit.generator().substreams(indices, 0, 5)


@pytest.mark.parametrize(
    ("rows", "count"), [(7, 130), (31, 17), (32, 8), (33, 100), (150, 33), (9, 2100), (3, 9000)]
)
def test_many_substreams_at_once(rows, count):
    indices = np.cumsum(np.random.default_rng(1).choice([0, 1, 1, 1, 5, -2], rows)) + 2**40
    stream = vrkit.generator().stream(9)
    for start in (0, 2**63 + 1):
        slow = vrkit.Generator.substreams(stream, indices, start, count)
        assert np.array_equal(stream.substreams(indices, start, count), slow)


@pytest.mark.parametrize("spacing", ["standard", "simopt"])
@pytest.mark.parametrize(("rows", "count"), [(64, 1), (4000, 8), (131, 40)])
def test_runs_of_neighbouring_substreams_jump_together(spacing, rows, count):
    indices = np.arange(rows) + 2**40
    indices[100:] -= 77  # the lanes must fall out of step here, and then into step again
    stream = vrkit.generator(spacing=spacing).stream(9)
    slow = vrkit.Generator.substreams(stream, indices, 5, count)
    assert np.array_equal(stream.substreams(indices, 5, count), slow)


@pytest.mark.slow
def test_output_does_not_depend_on_the_processor(tmp_path):
    code = "import sys, vrkit; sys.stdout.buffer.write(vrkit.generator().random(10**5).tobytes())"
    plain = {
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CPU_FEATURES": "",
        "NUMBA_CACHE_DIR": str(tmp_path),
    }
    output = subprocess.check_output([sys.executable, "-c", code], env=os.environ | plain)
    assert output == vrkit.generator().random(10**5).tobytes()


@pytest.mark.parametrize("index", [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [70, 2000, 31]])
def test_three_levels_match_simopt(index):
    theirs = MRG32k3a((1, 2, 3, 4, 5, 6), index)
    ours = vrkit.generator("mrg32k3a:spacing=simopt", seed=(1, 2, 3, 4, 5, 6))
    ours = ours.stream(index[0]).substream(index[1]).subsubstream(index[2])
    # SimOpt divides by M1 + 1 where SSJ multiplies by its inverse: the last bit may differ.
    np.testing.assert_array_max_ulp(ours.random(50), [theirs.random() for _ in range(50)], 1)
    assert ours.getstate()["state"] == list(theirs.get_current_state())


def test_the_signed_seed_of_r():
    state = [int(SSJ[3][f"{v}{i}"]) for v in "xy" for i in range(3)]
    signed = np.array(state, np.uint32).view(np.int32)
    assert signed.min() < 0
    for seed in (signed, [10407, *signed], [407, *signed]):
        assert vrkit.generator(seed=seed).random(1)[0] == float(SSJ[3]["u1"])


@pytest.mark.parametrize(
    ("seed", "reason"),
    [
        ((0, 0, 0, 1, 1, 1), "first three .* not all be 0"),
        ((1, 1, 1, 0, 0, 0), "last three .* not all be 0"),
        ((M1, 1, 1, 1, 1, 1), f"first three .* {M1} does not"),
        ((1, 1, 1, 1, 1, M2), f"last three .* {M2} does not"),
        ((1, 1, 1, 1, 1, -1), "as a signed word"),
        ((10403, 1, 1, 1, 1, 1, 1), "RNGkind"),
        ((1, 2, 3), "not 3"),
    ],
)
def test_a_bad_seed_is_refused_with_the_reason(seed, reason):
    with pytest.raises(vrkit.UsageError, match=reason):
        vrkit.generator(seed=seed)


def test_neighbouring_seeds_are_not_linearly_related():
    states = np.array([vrkit.generator(seed=seed).getstate()["state"] for seed in range(20)])
    bends = np.diff(states, 2, axis=0)
    assert (bends % M1).all()
    assert (bends % M2).all()
