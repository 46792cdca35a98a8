"""The built-in generators, and ways to use any generator outside vrkit.

`vrkit.generator(name)` builds a generator. The names in `__all__` are imported on first use.
"""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

import vrkit

if TYPE_CHECKING:
    from vrkit_generators.adapters.for_numpy import to_numpy
    from vrkit_generators.adapters.for_random import to_random
    from vrkit_generators.adapters.writing import emit
    from vrkit_generators.physical.extractors import von_neumann, xor_blocks

__all__ = ["emit", "to_numpy", "to_random", "von_neumann", "xor_blocks"]

_HOMES = {
    "emit": "adapters.writing",
    "to_numpy": "adapters.for_numpy",
    "to_random": "adapters.for_random",
    "von_neumann": "physical.extractors",
    "xor_blocks": "physical.extractors",
}
_GENERATORS = {
    "mrg32k3a": "mrg32k3a.generator:Mrg32k3a",
    "pcg64": "from_numpy:Pcg64",
    "philox": "from_numpy:Philox",
    "sfc64": "from_numpy:Sfc64",
    "mt19937": "from_numpy:Mt19937",
    "lcg": "linear.families:lcg",
    "mrg": "linear.families:mrg",
    "12mod101": "linear.families:twelve",
    "51mod101": "linear.families:fifty_one",
    "randu": "linear.families:randu",
    "minstd": "linear.families:minstd",
    "drand48": "linear.families:drand48",
    "mrg32k3a-first": "linear.families:mrg32k3a_first",
    "counter": "linear.families:counter",
    "lagged-fibonacci": "linear.families:lagged_fibonacci",
    "subtract-with-borrow": "linear.borrow:SubtractWithBorrow",
    "xorshift32": "xorshift:Xorshift32",
    "xorshift128p": "xorshift:Xorshift128Plus",
    "entropy": "physical.entropy:Entropy",
    "von-neumann": "physical.extractors:VonNeumann",
    "xor-blocks": "physical.extractors:XorBlocks",
}
_ADDED_GENERATORS = {
    "xoshiro256ss": "xoshiro:Xoshiro256StarStar",
    "xoshiro256pp": "xoshiro:Xoshiro256PlusPlus",
    "xoshiro256p": "xoshiro:Xoshiro256Plus",
    "xoshiro128ss": "xoshiro:Xoshiro128StarStar",
    "xoshiro128pp": "xoshiro:Xoshiro128PlusPlus",
    "xoshiro128p": "xoshiro:Xoshiro128Plus",
    "xoroshiro128ss": "xoshiro:Xoroshiro128StarStar",
    "xoroshiro128pp": "xoshiro:Xoroshiro128PlusPlus",
    "xoroshiro128p": "xoshiro:Xoroshiro128Plus",
    "xoroshiro64ss": "xoshiro:Xoroshiro64StarStar",
    "xoroshiro64s": "xoshiro:Xoroshiro64Star",
    "splitmix64": "weyl:SplitMix64",
    "mulberry32": "weyl:Mulberry32",
    "pcg32": "pcg32:Pcg32",
    "ranlux": "linear.borrow:Ranlux",
}


@vrkit.hookimpl
def vrkit_generators() -> dict[str, str]:
    return {name: f"{__name__}.{target}" for name, target in _GENERATORS.items()}


@vrkit.hookimpl(specname="vrkit_generators", trylast=True)
def _added_generators() -> dict[str, str]:
    """Names added since 0.1. A third party may have one already, and then keeps it."""
    return {name: f"{__name__}.{target}" for name, target in _ADDED_GENERATORS.items()}


@vrkit.hookimpl
def vrkit_commands() -> dict[str, str]:
    return {"emit": f"{__name__}.command:emit"}


if not TYPE_CHECKING:  # hidden so that type checkers still report a misspelt name

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return resolve_name(f"{__name__}.{_HOMES[name]}:{name}")
