"""What every statistical test is, and what it returns."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

import vrkit
from testu01_like.source import Source

MOST_HELD = 1 << 25  # values or cells that a test may hold at once, which keeps it under 1 GB
MOST_STREAMED = 1 << 40


@dataclass(frozen=True)
class Statistic:
    """A value x of a statistic X, and how likely a perfect generator is to go as far either way.

    The tails are computed apart so that each keeps its size. For a discrete X both include x.
    """

    name: str
    value: float
    left: float
    """P[X <= x]."""
    right: float
    """P[X >= x]."""
    degrees_of_freedom: int | None = None

    @property
    def tail(self) -> float:
        """The smaller tail, which decides the verdict."""
        return min(self.left, self.right)

    @property
    def p_value(self) -> float:
        """Near 0 if x is too large, near 1 if it is too small: the convention of TestU01."""
        return self.right if self.right < self.left else max(1 - self.left, 0.5)


class Test(ABC):
    """A statistical test with its parameters set. A frozen dataclass makes a good subclass."""

    __test__ = False  # pytest would take the name for one of its own

    flaw: str = "a departure from independent uniform numbers"
    """What kind of flaw it finds, as a phrase. It is printed when the test fails."""

    r: int = 0
    """How many leading bits of each word it ignores."""

    fixed_length: bool = True
    """Whether it always reads exactly `words` words."""

    @property
    @abstractmethod
    def words(self) -> int:
        """How many words one run reads; if that varies, as many as a good generator may need."""

    @abstractmethod
    def run(self, source: Source) -> Sequence[Statistic]:
        """Read fresh words and return the statistics, the same ones in the same order each time."""

    @property
    def name(self) -> str:
        """Its name in a spec: by default that of its class, as in `birthday-spacings`."""
        letters = (f"-{c.lower()}" if c.isupper() else c for c in type(self).__name__)
        return "".join(letters).lstrip("-")

    @property
    def spec(self) -> str:
        """The text that builds it again: its name and the parameters that are not defaults."""
        parameters: Sequence[Any] = fields(self) if is_dataclass(self) else ()
        given = [
            f"{field.name}={_written(getattr(self, field.name))}"
            for field in parameters
            if getattr(self, field.name) != field.default
        ]
        return f"{self.name}:{','.join(given)}" if given else self.name

    def _require(self, condition: bool, problem: str) -> None:
        require(self, condition, problem)

    def _within(self, **ranges: tuple[float, float]) -> None:
        within(self, **ranges)


def require(test: Test, condition: bool, problem: str) -> None:
    """Refuse a test's parameters unless the condition holds."""
    if not condition:
        raise vrkit.UsageError(f"test {test.name!r}: {problem}.")


def within(test: Test, /, **ranges: tuple[float, float]) -> None:
    """Refuse a test's parameters unless each lies in its closed range."""
    for key, (low, high) in ranges.items():
        value = getattr(test, key)
        span = f"at least {low:,}" if value < low else f"at most {high:,}"
        require(test, low <= value <= high, f"{key} must be {span} here, not {value:,}")


def _written(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int) and value > 9999:
        digits = str(value).rstrip("0")
        if value.bit_count() == 1:
            return f"2^{value.bit_length() - 1}"
        if len(digits) == 1:
            return f"{digits}e{len(str(value)) - 1}"
    return str(value)
