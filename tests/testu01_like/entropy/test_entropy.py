import json
import math

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

import vrkit
from tests.alarms import assert_within_errors
from tests.testu01_like.entropy import by_definition
from testu01_like import min_entropy
from testu01_like.entropy.assessment import ESTIMATORS
from testu01_like.entropy.tuples import SymbolString
from vrkit.cli._main import main

RNG = np.random.default_rng(9)
NIBBLES = RNG.integers(16, size=2000, dtype=np.uint8)
SOURCES = {
    "sticky bits": np.cumsum(RNG.random(6100) < 0.3) % 2,
    "three values": RNG.choice(3, 700, p=[0.5, 0.3, 0.2]),
    "a noisy period": np.where(
        RNG.random(900) < 0.2, RNG.integers(7, size=900), np.arange(900) % 7
    ),
    "stuck for a while": np.concatenate([NIBBLES[:300], [0] * 70, NIBBLES[300:600], [0] * 40]),
}
LONG = {
    "fair bits": RNG.integers(2, size=6300),
    "rare ones": RNG.random(6100) < 0.03,
    "a drift": (RNG.integers(5, size=5000) + np.arange(5000) // 400) % 16,
    "a period": np.arange(500) % 3,
    "bytes with a repeat": np.resize(RNG.integers(256, size=900), 1000),
}


def compare(values, names=ESTIMATORS):
    distinct, symbols = np.unique(values, return_inverse=True)
    data = SymbolString(symbols.astype(np.uint8), len(distinct))
    for name in names:
        if data.k == 2 or name not in ("Collision", "Markov", "Compression"):
            expected = getattr(by_definition, ESTIMATORS[name].__name__)(data.symbols.tobytes())
            assert ESTIMATORS[name](data) == pytest.approx(expected, abs=1e-8), name


@pytest.mark.parametrize(
    "kind", [*SOURCES, *(pytest.param(kind, marks=pytest.mark.slow) for kind in LONG)]
)
@pytest.mark.slow
def test_each_estimator_follows_the_standard(kind):
    compare((SOURCES | LONG)[kind])


@pytest.mark.slow
def test_the_predictors_stop_learning_when_their_tables_are_full():
    first = np.random.default_rng(1).integers(64, size=102_000)
    # Only what came early enough to be learnt can be guessed the second time.
    compare(np.append(first, first[99_000:]), ["MultiMMC Prediction"])
    compare(np.append(first[:6000], first[4400:5400]), ["LZ78Y Prediction"])


@given(
    st.lists(st.integers(0, 2), min_size=1, max_size=9), st.integers(2, 150), st.binary(max_size=9)
)
def test_repeated_tuples_are_counted_rightly(unit, length, tail):
    text = bytes(np.resize(unit, length).tolist()) + tail
    most, pairs = SymbolString(np.frombuffer(text, np.uint8).copy(), max(*text, 1) + 1).repeats
    counts = [by_definition.tuples(text, w).values() for w in range(1, len(text))]
    assert most.tolist() == [max(c) for c in counts if max(c) > 1]
    assert pairs.tolist() == [sum(math.comb(k, 2) for k in c) for c in counts if max(c) > 1]


def test_it_does_not_overstate_a_known_source():
    rng = np.random.default_rng(3)
    coin = min_entropy(rng.random(100_000) < 0.75)
    error = math.sqrt(0.75 * 0.25 / 100_000)
    assert_within_errors(2 ** -coin.results[0].estimate, 0.75 + by_definition.Z * error, error)
    assert 0 < coin.min_entropy < -math.log2(0.75)
    walk = np.cumsum(rng.integers(2, size=50_000)) % 16  # even over 16 values, but 1 bit a step
    assert 0 < min_entropy(walk).min_entropy < 1


def test_the_least_estimate_binds_and_the_bit_string_counts():
    report = min_entropy(NIBBLES, bits=8)  # four bits of each sample are stuck
    assert (len(report.results), report.binding.data) == (17, "bits")
    assert report.min_entropy == 8 * report.binding.estimate < 4
    needed = report.samples_for_256_bits
    assert (needed - 1) * report.min_entropy < 256 <= needed * report.min_entropy
    assert report.binding.estimator in report.conclusion()


def test_a_stuck_source_has_no_entropy():
    report = min_entropy(b"A" * 500)
    assert (report.min_entropy, report.samples_for_256_bits) == (0, None)
    assert "stuck" in report.warnings[0]


def test_every_way_in_gives_the_same_estimates(tmp_path):
    expected = min_entropy(NIBBLES).results
    (path := tmp_path / "a.csv").write_text(
        "t;adc\n" + "".join(f"x;{int(v) + 512}\n" for v in NIBBLES)
    )
    for samples, options in [
        (NIBBLES.tobytes(), {}),
        (NIBBLES.tobytes().hex()[1::2].encode(), {}),
        (iter(NIBBLES.tolist()), {}),
        (str(path), {"column": "adc", "bits": 4, "truncate": True}),
        ((NIBBLES + 48).tobytes(), {"bits": 4, "truncate": True}),  # these bytes look like text
    ]:
        assert min_entropy(samples, **options).results == expected


def test_the_command():
    result = CliRunner().invoke(main, "entropy - --bits 4 --format json", input=NIBBLES.tobytes())
    document = json.loads(result.stdout)
    assert (result.exit_code, document["min_entropy"]) == (0, min_entropy(NIBBLES).min_entropy)
    assert "asks for 1,000,000 samples" in result.stderr
    assert "no certification" in " ".join(str(min_entropy(NIBBLES)).split())


@pytest.mark.parametrize(
    ("samples", "options", "cause"),
    [
        (NIBBLES, {"bits": 9}, "from 1 to 8"),
        (NIBBLES, {"truncate": True}, "needs --bits"),
        (np.append(NIBBLES, 16), {"bits": 4}, "value 2,001: 16 does not fit in 4 bits"),
        (b"3\n" * 200 + b"-1\n", {}, "row 201: -1 does not fit"),
        (NIBBLES + 0.5, {}, "not an integer"),
        (np.append(NIBBLES, np.nan), {}, "nan is not an integer"),
        (NIBBLES[:127], {}, "has 127 samples"),
        (np.random.default_rng(1), {}, "has no end"),
        ("no/such/file", {}, "cannot open"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_gets_its_cause(samples, options, cause):
    with pytest.raises(vrkit.UsageError, match=cause):
        min_entropy(samples, **options)
