"""Draw: the first argument of a model, through which it gets all its randomness."""

import math
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrkit._errors import UsageError
from vrkit._interfaces.variate import Variate, variate
from vrkit._kernels import kernel
from vrkit._modelling.evaluation import Control, Input
from vrkit._modelling.numbers import Numbers, Uniform, log_ratio, nothing, numbered, sample
from vrkit._modelling.sequence import Sequence
from vrkit._sampling.points import HEAD, Points, Reader
from vrkit._sampling.streams import PAGE
from vrkit._types import Floats

MOST_COORDINATES = 100_000
MOST_NUMBERS = 1 << 26  # of all replications in a first block, which are held in memory
_UNIFORM = Uniform()
_ALL = slice(None)

Size = int | tuple[int, ...] | None


class TooManyDrawsError(UsageError):
    """No smaller batch should be tried in search of the cause: it would draw yet more."""


class Draw:
    """A model's first argument. It gives the inputs, and takes what the model declares."""

    n: int
    """How many replications this call of the model simulates."""

    def __init__(self, points: Points, proposal: Mapping[str, Any], output: str | None) -> None:
        self.n = len(points)
        self._points, self._reader = points, Reader(points)
        self._proposal = proposal
        self._output = output
        self._inputs: dict[str, Input] = {}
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
        self._controls: dict[str, Control] = {}
        self._log_weight: Any = None
        self._held: Mapping[str, Variate] = {}
        self._sequences: list[Any] = []

    def __call__(self, name: str, law: object, size: Size = None) -> Any:
        """Return the input `name`, of shape (n,) or (n, *size), from a variate or a scipy law.

        Its numbers follow from its name. A name that is used again gets fresh ones, as `name#2`.
        """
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
        """Return an endless sequence for each replication: uniforms, or values of `law`."""
        sequence = Sequence(self._numbers(name, self._unique(name), law))
        self._sequences.append(sequence)
        return sequence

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
        """Declare a quantity whose `mean` is known.

        With its `variance`, its square serves too. `given` maps an input to the quantity's mean
        given that input, for strata. `total_for` names the outputs (True: all) that are this
        quantity less a remainder, for indirect estimation.
        """
        if not self._wants(name):
            return
        centred = self._centred(name, values, mean)
        within = {key: self._centred(name, values, at) for key, at in (given or {}).items()}
        outputs = [total_for] if isinstance(total_for, str) else total_for
        is_total = outputs if isinstance(outputs, bool) else self._output in outputs
        self._controls[name] = Control(centred, within, share=float(is_total))
        if variance is not None and self._wants(f"{name}^2"):
            self._controls[f"{name}^2"] = Control(_square_less(centred, float(variance)))

    def proposed(self, name: str, default: Any) -> Any:
        """Return what the proposal in force gives for `name`, or else `default`.

        It is for a change of measure that the model carries out itself, and reports by `weigh`.
        """
        return self._proposal.get(name, default)

    def weigh(self, log_ratio: ArrayLike) -> None:
        """Add to the logarithm of each replication's likelihood ratio; -inf makes it count 0."""
        if np.shape(log_ratio) not in ((), (self.n,)):
            raise ValueError(f"the log ratio has shape {np.shape(log_ratio)}, not ({self.n},)")
        before = np.zeros(self.n) if self._log_weight is None else self._log_weight
        self._log_weight = before + np.asarray(log_ratio, dtype=float)

    def _hold(self, simulate: Callable[["Draw"], Any]) -> None:
        """Make the next run draw from the laws that `simulate` does."""
        simulate(self)
        for sequence in self._sequences:
            sequence._check()
        held = {name: item.drawn_from for name, item in self._inputs.items() if name in self._times}
        self._begin()
        self._held = held

    def _finish(self) -> None:
        for sequence in self._sequences:
            sequence._check()
            numbers = sequence._numbers
            if numbers.item.drawn_from is not numbers.item.law:
                self.weigh(numbers.log_ratio(sequence._rows, sequence._used))

    def _first_drawn(self) -> dict[str, Any]:
        """The first replication's inputs so far."""
        return {name: values[0] for name, values in self._values.items()}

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
        if (self._proposal or self._held) and unique not in self._reader.kept:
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
        self._inputs[item.name] = item

    def _require_apart(self, item: Input) -> None:
        """An input "x[0]" would get the very numbers of the first column of an input "x"."""
        if item.name in item.coordinates:
            whole = self._inputs.get(item.name.rpartition("[")[0])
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
        return self._proposal.get(f"{name}#{self._times[name]}", self._proposal.get(name))

    def _sample(self, item: Input, shape: tuple[int, ...], rows: slice) -> tuple[Any, Any]:
        """Return the values at some rows, and under a proposal their log likelihood ratios."""
        law = item.drawn_from
        if 0 in shape:  # such as the claims of a year that has none
            return nothing(law, (self.n, *shape)), None
        if law.sequential:
            reader = Reader(self._points.take(rows))
            take = Sequence(Numbers.of(item.name, _UNIFORM, reader)).next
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
        if not _is_finite(centred):
            raise ValueError(f"control {name!r} is not finite")
        return centred


@kernel
def _is_finite(values: Floats) -> bool:
    finite = True
    for i in range(len(values)):
        finite &= abs(values[i]) < np.inf
    return finite


@kernel
def _square_less(values: Floats, amount: float) -> Floats:
    squares = np.empty(len(values))
    for i in range(len(values)):
        squares[i] = values[i] * values[i] - amount
    return squares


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
