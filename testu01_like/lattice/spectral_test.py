"""The spectral test: how far apart are the hyperplanes that hold all of a generator's tuples?"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from itertools import chain, islice
from numbers import Integral
from typing import Any

import numpy as np

import vrkit
from testu01_like.lattice import plots
from testu01_like.lattice.dual import Recurrence, dual_basis
from testu01_like.lattice.shortest import MOST_WITH_FPYLLL, check_dimension, norm, shortest_vector

_HERMITE = (1, 4 / 3, 2, 4, 8, 64 / 3, 64, 256)  # Hermite's constant to the power t, for t = 1 to 8
_MOST_BITS = 2048


@dataclass(frozen=True)
class Figures:
    """The result in one dimension. Its fields are the keys of the JSON form."""

    generator: str
    dimension: int
    nu_squared: int
    distance: float
    merit: float
    vector: tuple[int, ...]


@dataclass(frozen=True)
class SpectralReport(vrkit.Report):
    results: Sequence[Figures]
    lags: Sequence[int] | None
    notes: Sequence[str]
    _generators: Mapping[str, vrkit.Generator] = field(repr=False, compare=False)

    @property
    def merit(self) -> float:
        """The least merit over the dimensions."""
        return min(result.merit for result in self.results)

    def _names(self) -> list[str]:
        return list(dict.fromkeys(result.generator for result in self.results))

    def header(self) -> dict[str, Any]:
        names = self._names()
        generator = names[0] if len(names) == 1 else names
        return {"generator": generator, "lags": self.lags, "merit": self.merit, "notes": self.notes}

    def records(self) -> list[dict[str, Any]]:
        return [asdict(result) for result in self.results]

    def table(self) -> vrkit.Table:
        names = self._names()
        skip = len(names) == 1
        columns = ["generator", "dimension", "nu^2", "distance", "merit", "shortest dual vector"]
        rows = [
            [
                result.generator,
                str(result.dimension),
                str(result.nu_squared),
                f"{result.distance:.5g}",
                f"{result.merit:#.5g}",
                " ".join(map(str, result.vector)),
            ][skip:]
            for result in self.results
        ]
        widest = max(len(str(result.nu_squared)) for result in self.results)
        which = f"at lags {', '.join(map(str, self.lags))}" if self.lags else "successive outputs"
        return vrkit.Table(
            columns[skip:],
            rows,
            right=["dimension", "distance", "merit", *["nu^2"] * (widest < 45)],
            above=[f"Spectral test of {' and '.join(names)}, {which}"],
            below=[*self._least(), *self.notes],
        )

    def conclusion(self) -> str:
        return " ".join(self._least())

    def plots(self) -> list[vrkit.Plot]:
        """Pairs and triples of the first few generators, then their merits."""
        names = self._names()[: plots.MOST_DRAWN]
        merits = {name: [(r.dimension, r.merit) for r in self._of(name)] for name in names}
        lattices = [plots.lattice(name, self._generators[name], self.lags) for name in names]
        return [*chain(*lattices), plots.merits(merits)]

    def _of(self, name: str) -> list[Figures]:
        return [result for result in self.results if result.generator == name]

    def _least(self) -> list[str]:
        worst = [min(self._of(name), key=lambda r: r.merit) for name in self._names()]
        return [
            f"Least merit of {r.generator}: {r.merit:#.5g}, in dimension {r.dimension}."
            for r in worst
        ]


class _Sum(vrkit.Generator):
    def __init__(self, parts: Sequence[vrkit.Generator]) -> None:
        self._parts = parts
        self.recurrences = tuple(each for part in parts for each in part.recurrences)
        moduli = [modulus for modulus, _, _ in self.recurrences]
        if math.lcm(*moduli) != math.prod(moduli):
            raise vrkit.UsageError("the moduli of a combination must have no common factor.")

    def random(self, n: int) -> vrkit.Floats:
        return np.sum([part.random(n) for part in self._parts], axis=0) % 1


@vrkit.records_call
def spectral(
    *generators: str | vrkit.Generator,
    dims: int | Iterable[int] | None = None,
    lags: Sequence[int] | None = None,
    combine: bool = False,
) -> SpectralReport:
    """Run the exact spectral test on one or more LCGs, MRGs or combined MRGs.

    Parameters
    ----------
    *generators : Generator or str
        Linear generators, or their names with any options.
    dims : iterable of int, optional
        The dimensions, 2 to 8 by default.
    lags : sequence of int, optional
        With (0, 1, 1000) a point is (u[n], u[n + 1], u[n + 1000]). Dimension t takes the first t.
    combine : bool
        The generators are the components of one, whose output is their sum modulo 1.

    Returns
    -------
    SpectralReport
        Its `results` have each dimension's `nu_squared`, `distance` and `merit`; its own `merit` is
        the least.

    Examples
    --------
    >>> testu01_like.spectral("lcg:m=101,a=12", dims=[2]).results[0].nu_squared
    89
    """
    if not generators:
        raise vrkit.UsageError("the spectral test needs a generator, such as lcg:m=101,a=12.")
    chosen = None if lags is None else _checked_lags(lags)
    dimensions = checked_dimensions(dims, chosen)
    named = {_name(given): _linear(given) for given in generators}
    if combine:
        named = {" + ".join(named): _Sum(list(named.values()))}
    results = []
    with vrkit.progress("spectral test", len(named) * len(dimensions)) as advance:
        for name, generator in named.items():
            for t in dimensions:
                results.append(figures(name, generator.recurrences, (chosen or range(t))[:t]))
                advance(1)
    notes = [note for name, g in named.items() for note in _notes(name, g.recurrences)]
    if max(dimensions) > len(_HERMITE):
        notes.append("Above dimension 8, merit is measured against Rogers's bound.")
    return SpectralReport(results, chosen, notes, named)


def figures(name: str, recurrences: Sequence[Recurrence], lags: Sequence[int]) -> Figures:
    t = len(lags)
    vector = shortest_vector(dual_basis(recurrences, lags))
    log_nu = math.log(norm(vector)) / 2
    log_points = sum(min(len(a), t) * math.log(modulus) for modulus, a, _ in recurrences)
    merit = math.exp(log_nu - _log_hermite(t) / 2 - log_points / t)
    return Figures(name, t, norm(vector), math.exp(-log_nu), merit, tuple(vector))


def _log_hermite(t: int) -> float:
    """The most that nu^2 can be at one point per unit volume: exactly, or by Rogers's bound."""
    if t <= len(_HERMITE):
        return math.log(_HERMITE[t - 1]) / t
    # Leech's approximation to the bound on the centre density of a packing of spheres.
    log_density = (
        t / 2 * math.log(t / (4 * math.pi * math.e))
        + 1.5 * math.log(t)
        - math.log(math.e / math.sqrt(math.pi))
        + 5.25 / (t + 2.5) * math.log(2)
    )
    return math.log(4) + 2 * log_density / t


def checked_dimensions(dims: int | Iterable[int] | None, lags: Sequence[int] | None) -> list[int]:
    if dims is None:
        dims = range(2, len(lags) + 1 if lags else 9)
    listed = list(islice(dims, 2 * MOST_WITH_FPYLLL)) if isinstance(dims, Iterable) else [dims]
    if not listed or not all(isinstance(t, Integral) and t >= 2 for t in listed):
        raise vrkit.UsageError(f"dimensions are whole numbers from 2 up, not {listed}.")
    check_dimension(max(listed))
    if lags and max(listed) > len(lags):
        raise vrkit.UsageError(f"dimension {max(listed)} needs as many lags, not {len(lags)}.")
    return sorted(set(map(int, listed)))


def _checked_lags(lags: Sequence[int]) -> list[int]:
    if len(set(lags)) < max(len(lags), 2) or not all(
        isinstance(lag, Integral) and lag >= 0 for lag in lags
    ):
        raise vrkit.UsageError(
            f"lags are two or more different whole numbers from 0 up, such as 0,1,100, not {lags}."
        )
    return [int(lag) for lag in lags]


def _name(given: str | vrkit.Generator) -> str:
    plain = type(given).__repr__ is object.__repr__
    return given if isinstance(given, str) else type(given).__name__ if plain else repr(given)


def _linear(given: str | vrkit.Generator) -> vrkit.Generator:
    generator = vrkit.generator(given) if isinstance(given, str) else given
    if not getattr(generator, "recurrences", None):
        raise vrkit.UsageError(
            f"{_name(given)} is not a linear recurrence modulo m, so it has no lattice to measure. "
            "`vrkit test` works on any generator."
        )
    if sum(modulus.bit_length() for modulus, _, _ in generator.recurrences) > _MOST_BITS:
        raise vrkit.UsageError(f"the spectral test takes moduli of up to {_MOST_BITS} bits.")
    return generator


def _notes(name: str, recurrences: Sequence[Recurrence]) -> list[str]:
    if len(recurrences) > 1:
        return [f"{name} is taken as one recurrence modulo the product of its moduli."]
    modulus, coefficients, increment = recurrences[0]
    e = modulus.bit_length() - 1
    if modulus != 1 << e or e < 4 or len(coefficients) > 1 or increment:
        return []
    return [
        f"These figures are for the modulus as written, 2^{e}. With no increment, one cycle of "
        f"{name} visits a lattice of modulus 2^{e - 2}: for that, test "
        f"lcg:m=2^{e - 2},a={coefficients[0] % (modulus // 4)},c=1."
    ]
