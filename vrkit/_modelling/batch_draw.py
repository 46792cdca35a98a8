"""The Draw of a vectorised model: it turns points into inputs, and collects what is declared."""

import math
from collections.abc import Callable, Collection, Mapping
from random import Random
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from vrkit._errors import UsageError
from vrkit._interfaces.variate import Variate, variate
from vrkit._modelling.call_sites import CallSites, Columns
from vrkit._modelling.draw import Draw, Size
from vrkit._modelling.evaluation import Control, Input
from vrkit._modelling.numbers import Numbers, Uniform, log_ratio, nothing, numbered, sample
from vrkit._modelling.numpy_rng import NumpyRng
from vrkit._modelling.python_rng import PythonRng
from vrkit._modelling.sequence import Cursor, Sequence
from vrkit._sampling.points import HEAD, Points, Reader
from vrkit._sampling.streams import PAGE
from vrkit._types import Floats

MOST_COORDINATES = 100_000
MOST_NUMBERS = 1 << 26  # of all replications in a first block, which are held in memory
_UNIFORM = Uniform()
_ALL = slice(None)
_NOT_AN_RNG = (
    "`draw` is not a generator. Pass draw.rng('name') to code that takes a NumPy Generator, or "
    "draw.random('name') for a random.Random, in a model with @vrkit.model(vectorized=False)."
)


class TooManyDrawsError(UsageError):
    """A replication drew too many inputs. Retrying on a smaller batch would only draw more."""


class BatchDraw(Draw):
    """Serves all replications of a batch at once. What it adds to `Draw` is for the engine."""

    def __init__(self, points: Points, proposal: Mapping[str, Any], output: str | None) -> None:
        self.n = len(points)
        self._points, self._reader = points, Reader(points)
        self.proposal = proposal
        self._output = output
        self.inputs: dict[str, Input] = {}
        self._indexed: set[str] = set()  # single inputs with names such as "x[0]"
        # The limit does not fall as blocks grow, so what passes a short run passes a long one.
        self._most = min(MOST_COORDINATES, MOST_NUMBERS // max(min(self.n, PAGE), 1))
        # Proposals and error messages must see what was drawn, not what the model made of it.
        self._keeps_values = bool(proposal) or self.n == 1
        self._begin()

    def _begin(self) -> None:
        self._values: dict[str, Any] = {}
        self._times: dict[str, int] = {}
        self._width = 0
        self.controls: dict[str, Control] = {}
        self.log_weight: Any = None
        self._held: Mapping[str, Variate] = {}
        self.cursors: list[Any] = []

    def __call__(self, name: str, law: object, size: Size = None) -> Any:
        unique = self._unique(name)
        shape = () if size is None else shape_of(size, name)
        item = self._input(name, unique, law, shape)
        values, ratio = self._sample(item, shape, _ALL)
        if self._reader.is_recorded and not item.drawn_from.sequential:
            self._reader.note_input(item.coordinates)
        if ratio is not None:
            self.weigh(ratio)
        if self._keeps_values:
            self._values[unique] = values.copy()
        return values

    def sequence(self, name: str, law: object = None) -> Any:
        self.cursors.append(Cursor(self._numbers(name, self._unique(name), law)))
        return Sequence(self.cursors[-1])

    def rng(self, name: str) -> "np.random.Generator":
        return NumpyRng(self._call_sites(self._unique(name)))

    def random(self, name: Any = None, *_: Any, **__: Any) -> Random:
        if not isinstance(name, str):  # as in rng.random() or rng.random(size)
            raise UsageError(_NOT_AN_RNG)
        return PythonRng(self._call_sites(self._unique(name)))

    def __repr__(self) -> str:
        """NumPy and scipy quote this when they refuse it as a seed or a `random_state`."""
        return "<vrkit.Draw: where a generator is wanted, pass draw.rng('name')>"

    def control(
        self,
        name: str,
        values: ArrayLike,
        mean: ArrayLike,
        *,
        variance: float | None = None,
        given: Mapping[str, ArrayLike] | None = None,
        total_for: Collection[str] | bool = (),
    ) -> None:
        if not self._wants(name):
            return
        centred = self._centred(name, values, mean)
        within = {key: self._centred(name, values, at) for key, at in (given or {}).items()}
        outputs = [total_for] if isinstance(total_for, str) else total_for
        is_total = outputs if isinstance(outputs, bool) else self._output in outputs
        self.controls[name] = Control(centred, within, share=float(is_total))
        if variance is not None and self._wants(f"{name}^2"):
            with np.errstate(over="ignore"):
                squares = np.square(centred)
            squares -= variance
            self.controls[f"{name}^2"] = Control(squares)

    def proposed(self, name: str, default: Any) -> Any:
        return self.proposal.get(name, default)

    def weigh(self, log_ratio: ArrayLike) -> None:
        if np.shape(log_ratio) not in ((), (self.n,)):
            raise ValueError(f"the log ratio has shape {np.shape(log_ratio)}, not ({self.n},)")
        before = np.zeros(self.n) if self.log_weight is None else self.log_weight
        self.log_weight = before + np.asarray(log_ratio, dtype=float)

    def hold(self, simulate: Callable[[Draw], Any]) -> None:
        """Make the next run draw from the laws that `simulate` does."""
        simulate(self)
        for cursor in self.cursors:
            cursor.close()
        held = {name: item.drawn_from for name, item in self.inputs.items() if name in self._times}
        self._begin()
        self._held = held

    def finish(self) -> None:
        """End a run of the model: add the likelihood ratios of what its sequences gave."""
        for cursor in self.cursors:
            cursor.close()
            numbers = cursor.numbers
            if numbers.item.drawn_from is not numbers.item.law:
                self.weigh(numbers.log_ratio(cursor.rows, cursor.used))

    def first_drawn(self) -> dict[str, Any]:
        """Return the first replication's inputs so far, and the first values of its sequences."""
        drawn = {name: self._of_first(values) for name, values in self._values.items()}
        for cursor in self.cursors:
            first = cursor.numbers.values(cursor.rows, 0, HEAD, None)[0]
            drawn[f"{cursor.numbers.name} (first values)"] = first
        return drawn

    def _call_sites(self, name: str) -> CallSites:
        return Columns(self, name)

    def _of_first(self, values: Any) -> Any:
        return values[0]

    def _unique(self, name: str) -> str:
        if not isinstance(name, str) or not name:
            raise UsageError(f"an input needs a name first, as in draw('x', law), not {name!r}.")
        times = self._times[name] = self._times.get(name, 0) + 1
        return name if times == 1 else self._unique(f"{name}#{times}")

    def _input(
        self, name: str, unique: str, law: object, shape: tuple[int, ...], endless: bool = False
    ) -> Input:
        """Settle an input's laws and coordinates, and enter it among the inputs."""
        nominal = used = law if isinstance(law, Variate) else _adapted(law, name)
        if (self.proposal or self._held) and unique not in self._reader.kept:
            used = self._replacement(name, unique, nominal)
        if is_open := endless or (used.sequential and 0 not in shape):
            shape = (self._points.head(unique),)
        elif used.dimension:
            shape = (*shape, used.dimension)
        self._width += HEAD if is_open else math.prod(shape)
        if self._width > self._most:
            raise TooManyDrawsError(
                f"a replication drew more than {self._most:,} numbers as inputs, the most for a "
                f"batch of {len(self._points):,}. Does a loop not end? A `draw.sequence` has no "
                "such limit."
            )
        coordinates = numbered(unique, shape) if shape else (unique,)
        if (used.dimension or used.sequential) and not self._reader.kept.isdisjoint(coordinates):
            used = nominal  # its numbers act together, so no one of them can keep its law alone
        item = Input(unique, nominal, coordinates, used, endless)
        if self._indexed or unique[-1] == "]":
            self._require_apart(item)
        if coordinates:
            self._enter(item)
        return item

    def _enter(self, item: Input) -> None:
        self.inputs[item.name] = item

    def _require_apart(self, item: Input) -> None:
        """An input "x[0]" would get the very numbers of the first column of an input "x"."""
        if item.name in item.coordinates:
            whole = self.inputs.get(item.name.rpartition("[")[0])
            shared = {item.name}.intersection(whole.coordinates if whole else ())
            self._indexed.update([item.name] * (item.name[-1] == "]"))
        else:
            shared = self._indexed.intersection(item.coordinates)
        if shared:
            raise UsageError(f"{min(shared)!r} names both an input and a part of another one.")

    def _replacement(self, name: str, unique: str, nominal: Variate) -> Variate:
        if self._held:
            return self._held.get(unique, nominal)
        law = self._offered(name)
        if is_rule(law):
            try:
                law = law(nominal, self._values)
            except KeyError as missing:  # it depends on an input that was conditioned away
                if missing.args[0] in self._values:
                    raise
                return nominal
        return nominal if law is None else variate(law)

    def _offered(self, name: str) -> Any:
        """What the proposal has for the latest draw of a name."""
        return self.proposal.get(f"{name}#{self._times[name]}", self.proposal.get(name))

    def _sample(self, item: Input, shape: tuple[int, ...], rows: slice) -> tuple[Any, Any]:
        """Return the values at some rows, and under a proposal their log likelihood ratios."""
        law = item.drawn_from
        if 0 in shape:  # such as the claims of a year that has none
            return nothing(law, (self.n, *shape)), None
        if law.sequential:
            reader = Reader(self._points.take(rows))
            take = Sequence(Cursor(Numbers.of(item.name, _UNIFORM, reader))).next
            draws = np.stack([law.from_sequence(take, self.n) for _ in np.ndindex(shape)], axis=1)
            values = draws.reshape(self.n, *shape, *draws.shape[2:])
            ratio = None if law is item.law else log_ratio(item, values)
        else:
            whole = (*shape, law.dimension) if law.dimension else shape
            values, ratio = sample(item, self._reader, whole, rows)
        return values, None if ratio is None else ratio.reshape(len(values), -1).sum(axis=1)

    def _numbers(self, name: str, unique: str, law: object) -> Numbers:
        item = self._input(name, unique, _UNIFORM if law is None else law, (), endless=True)
        return Numbers(item, self._reader)

    def _wants(self, control: str) -> bool:
        wanted = self._points.controls
        return wanted if isinstance(wanted, bool) else any(control in name for name in wanted)

    def _centred(self, name: str, values: ArrayLike, mean: ArrayLike) -> Floats:
        centred = np.atleast_1d(np.subtract(np.asarray(values), np.asarray(mean), dtype=float))
        if centred.shape != (self.n,):
            raise ValueError(f"control {name!r} has shape {centred.shape}, not ({self.n},)")
        if not np.isfinite(centred).all():
            raise ValueError(f"control {name!r} is not finite")
        return centred


def _refuse(draw: BatchDraw) -> NoReturn:
    raise AttributeError(_NOT_AN_RNG)


# As properties, since a `__getattr__` would slow down every other attribute.
for _name in {*dir(np.random.Generator), *dir(np.random.RandomState), *dir(Random)}:
    if not _name.startswith("_") and not hasattr(BatchDraw, _name):
        setattr(BatchDraw, _name, property(_refuse))


def is_rule(offered: Any) -> bool:
    """Whether a proposal's entry is a function of the law and the earlier draws, not a law."""
    return callable(offered) and not hasattr(offered, "ppf")


def shape_of(size: Size, name: str) -> tuple[int, ...]:
    shape = () if size is None else tuple(size) if isinstance(size, tuple | list) else (size,)
    for length in shape:
        if not isinstance(length, int | np.integer) or length < 0:
            advice = " Replications share one size: draw the most, and mask the rest."
            raise UsageError(
                f"the size of input {name!r} must be a whole number from 0, or a tuple of them, "
                f"not {size!r}.{advice * bool(np.ndim(length))}"
            )
    return tuple(map(int, shape))


def _adapted(law: object, name: str) -> Variate:
    try:
        return variate(law)
    except UsageError as error:
        raise UsageError(f"input {name!r}: {error}") from None
