"""What the tests and the benchmarks of testu01_like share: reference figures, and small sizes."""

import csv
from decimal import Decimal
from pathlib import Path

import numpy as np
from scipy import special, stats

import vrkit
from testu01_like.laws.likelihood_ratio import LEAST_EXPECTED, likelihood_ratio
from testu01_like.second_level import p_values
from testu01_like.source import Feed, Source

# smallcrush.csv was printed by TestU01 1.2.3 on one stream of 32-bit words from each source below.
# spectral.csv is from fplll's exact enumeration.
HERE = Path(__file__).parent
SMALLCRUSH_SOURCES = {
    "PCG64-1": lambda: np.random.PCG64(1),
    "MT19937-1": lambda: np.random.MT19937(1),
    "Philox-1": lambda: np.random.Philox(1),
    "drand48-1": lambda: vrkit.generator("lcg:m=2^48,a=25214903917,c=11", seed=1),
    "xorshift32-1": lambda: vrkit.generator("xorshift32", seed=1),
}

# In each of these, one less in n is refused, or gives fewer statistics.
SMALLEST = [
    "uniformity:n=200,d=4",
    "uniformity:n=640,d=64",
    "symbols:n=20,d=2",
    "symbols:n=20,d=6",
    "runs:n=200",
    "autocorrelation:n=200,lags=2",
    "autocorrelation:n=1600,lags=16",
    "permutation:n=100,t=3",
    "permutation:n=240,t=4",
    "gap:n=200,beta=0.5",
    "gap:n=320,beta=0.0625",
    "poker:n=200,d=4,k=4",
    "poker:n=200,d=16,k=16",
    "coupon-collector:n=200,d=2",
    "coupon-collector:n=200,d=8",
    "max-of-t:n=200,d=4,t=2",
    "max-of-t:n=200,d=20,t=6",
    "weight-distribution:n=200,k=4",
    "weight-distribution:n=200,k=64",
    "lag-scan:n=4096,lags=2",
    "lag-scan:n=4096,lags=12",
    "serial:n=200,d=2,t=2",
    "serial:n=320,d=4,t=3",
    "serial:n=200,d=2,t=4,overlap=true",
    "serial:n=200,d=4,t=2,overlap=true",
    "serial:n=1280,d=2,t=8,overlap=true",
    "collision:n=128,d=8192,t=1",
    "collision:n=128,d=128,t=2",
    "birthday-spacings:n=128,d=530,t=2",
    "birthday-spacings:n=128,d=16,t=5",
    "close-pairs:n=500,t=2",
    "close-pairs:n=500,t=16",
    "bit-frequency:n=16,s=1",
    "bit-frequency:n=100,s=8",
    "bit-frequency:n=100,s=32",
    "block-patterns:n=200,length=2",
    "block-patterns:n=1280,length=8",
    "matrix-rank:n=200,size=3",
    "matrix-rank:n=200,size=30",
    "linear-complexity:n=500",
    "hamming-independence:n=200,length=2",
    "hamming-independence:n=200,length=8",
    "hamming-correlation:n=500,length=8",
    "random-walk:n=200,length=8",
    "random-walk:n=200,length=150",
    "fourier:n=16384",
    "rank-deficiency:n=1,size=8",
    "differences:n=32,lag=1",
    "repeat-gaps:n=8192",
    "float-patterns:n=2048",
    "repeats:n=256",
    "hamming-dependence:n=4096,levels=1",
    "residue-dependence:n=4096,levels=1",
    "decimated-spacings:n=4096",
    "low-bit-spacings:n=4096",
]


def reference(name):
    with (HERE / name).open(newline="") as file:
        return list(csv.DictReader(file))


def differences_from_testu01(report, source):
    """Return what differs, and the largest gap between p-values."""
    rows = [row for row in reference("smallcrush.csv") if row["source"] == source]
    wrong, gaps = [], []
    for result, row in zip(report.results, rows, strict=True):
        half_a_digit = 0.5001 * 10.0 ** Decimal(row["statistic"]).as_tuple().exponent
        gaps.append(abs(result.p_value - float(row["p_value"])))
        if (
            result.test != row["test"]
            or abs(result.statistic - float(row["statistic"])) > half_a_digit
            or str(result.degrees_of_freedom or "") != row["degrees_of_freedom"]
            or gaps[-1] > 0.002
            or report.words_used != int(row["words_used"])
        ):
            wrong.append((result, row))
    return wrong, max(gaps)


def good_words(n, seed=1):
    return np.random.default_rng(seed).integers(2**32, size=n, dtype=np.uint32)


def good_source(seed=1):
    rng = np.random.default_rng(seed)
    return Source(Feed(lambda n: rng.integers(2**32, size=max(n, 1 << 14), dtype=np.uint32)))


def source_of(words):
    blocks = iter([np.asarray(words, np.uint32)])
    return Source(Feed(lambda n: next(blocks, np.empty(0, np.uint32))), finite=True)


def uniformity(spec, repeats, seed=1):
    """For each statistic: its p-values under a good generator, and scipy's test of them."""
    found = p_values(vrkit.create("tests", spec), good_source(seed), repeats)
    return {name: (p, stats.kstest(p, "uniform")) for name, p in found.items()}


def likelihood_ratio_tail(cells, level, samples):
    """How often G's right tail is below `level` with the fewest counts that it is used on.

    By importance sampling: Dirichlet-multinomial counts are spread so that such tails are common.
    """
    rng, n = np.random.default_rng(cells), LEAST_EXPECTED * cells
    alpha = LEAST_EXPECTED / (stats.chi2.isf(level, cells - 1) / (cells - 1) - 1)
    counts = rng.multinomial(n, rng.dirichlet(np.full(cells, alpha), samples))
    proposed = (special.gammaln(counts + alpha) - special.gammaln(alpha)).sum(axis=1)
    proposed += special.gammaln(cells * alpha) - special.gammaln(cells * alpha + n)
    beyond = [likelihood_ratio("", row, np.ones(cells)).right < level for row in counts]
    return np.mean(beyond * np.exp(-n * np.log(cells) - proposed))
