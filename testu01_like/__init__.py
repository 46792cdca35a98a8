"""Statistical tests of generators, batteries of them, the spectral test, and entropy estimates.

The names below are the whole public surface. Each is imported on first use, so that registering
this plugin loads neither NumPy nor numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

import vrkit

if TYPE_CHECKING:
    from testu01_like.base import Statistic as Statistic
    from testu01_like.base import Test as Test
    from testu01_like.battery import Battery as Battery
    from testu01_like.entropy.assessment import min_entropy as min_entropy
    from testu01_like.lattice.multipliers import rank_multipliers as rank_multipliers
    from testu01_like.lattice.spectral_test import spectral as spectral
    from testu01_like.runner import run as run
    from testu01_like.source import Source as Source

_HOMES = {
    "Battery": "battery",
    "Source": "source",
    "Statistic": "base",
    "Test": "base",
    "min_entropy": "entropy.assessment",
    "rank_multipliers": "lattice.multipliers",
    "run": "runner",
    "spectral": "lattice.spectral_test",
}
_TESTS = {
    "uniformity": "classical.uniformity:Uniformity",
    "runs": "classical.runs:Runs",
    "autocorrelation": "classical.autocorrelation:Autocorrelation",
    "permutation": "classical.permutation:Permutation",
    "gap": "classical.gap:Gap",
    "poker": "classical.poker:Poker",
    "coupon-collector": "classical.coupon_collector:CouponCollector",
    "max-of-t": "classical.max_of_t:MaxOfT",
    "weight-distribution": "classical.weight_distribution:WeightDistribution",
    "lag-scan": "classical.lag_scan:LagScan",
    "serial": "points.serial:Serial",
    "collision": "points.collision:Collision",
    "birthday-spacings": "points.birthday_spacings:BirthdaySpacings",
    "close-pairs": "points.close_pairs:ClosePairs",
    "bit-frequency": "bits.frequency:BitFrequency",
    "block-patterns": "bits.frequency:BlockPatterns",
    "matrix-rank": "bits.matrix_rank:MatrixRank",
    "linear-complexity": "bits.linear_complexity:LinearComplexity",
    "hamming-independence": "bits.hamming:HammingIndependence",
    "hamming-correlation": "bits.hamming:HammingCorrelation",
    "random-walk": "bits.random_walk:RandomWalk",
    "fourier": "bits.fourier:Fourier",
}
_ADDED_TESTS = {
    "symbols": "classical.symbols:Symbols",
    "rank-deficiency": "bits.matrix_rank:RankDeficiency",
    "differences": "points.differences:Differences",
    "repeat-gaps": "running.repeat_gaps:RepeatGaps",
    "float-patterns": "running.float_patterns:FloatPatterns",
    "repeats": "running.repeats:Repeats",
    "hamming-dependence": "running.trits:HammingDependence",
    "residue-dependence": "running.trits:ResidueDependence",
    "decimated-spacings": "running.spacings:DecimatedSpacings",
    "low-bit-spacings": "running.spacings:LowBitSpacings",
}
_BATTERIES = {
    "quick": "batteries.quick:Quick",
    "smallcrush": "batteries.smallcrush:smallcrush",
    "deep": "batteries.deep:Deep",
    "streams": "batteries.streams:StreamsBattery",
}
_ADDED_BATTERIES = {"endless": "endless.battery:Endless"}
_COMMANDS = {"test": "commands.test:test", "spectral": "commands.spectral:spectral"}
_ADDED_COMMANDS = {"entropy": "commands.entropy:entropy"}


def _offers(targets: dict[str, str]) -> dict[str, str]:
    return {name: f"{__name__}.{target}" for name, target in targets.items()}


@vrkit.hookimpl
def vrkit_tests() -> dict[str, str]:
    return _offers(_TESTS)


@vrkit.hookimpl
def vrkit_batteries() -> dict[str, str]:
    return _offers(_BATTERIES)


@vrkit.hookimpl
def vrkit_commands() -> dict[str, str]:
    return _offers(_COMMANDS)


# Names added since 0.1. A third party may have one already, and then keeps it.
@vrkit.hookimpl(specname="vrkit_tests", trylast=True)
def _added_tests() -> dict[str, str]:
    return _offers(_ADDED_TESTS)


@vrkit.hookimpl(specname="vrkit_batteries", trylast=True)
def _added_batteries() -> dict[str, str]:
    return _offers(_ADDED_BATTERIES)


@vrkit.hookimpl(specname="vrkit_commands", trylast=True)
def _added_commands() -> dict[str, str]:
    return _offers(_ADDED_COMMANDS)


if not TYPE_CHECKING:  # hidden so that type checkers still report a misspelt name
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
