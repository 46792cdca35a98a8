"""From a row's law and estimates to its duration."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

import vrkit
from vrkit_models.san import durations
from vrkit_models.san.durations import Duration
from vrkit_models.san.files.columns import PlanColumns, role_of
from vrkit_models.san.files.links import folded
from vrkit_models.san.files.units import Clock

_SPELLINGS = {
    "fixed": "constant const deterministic det none dummy milestone",
    "exponential": "e exp expo expon",
    "normal": "n norm gauss gaussian",
    "lognormal": "logn lognorm",
    "gamma": "erlang",
    "weibull": "",
    "uniform": "u unif",
    "triangular": "t tri tria triang triangle",
    "pert": "beta betapert pertbeta threepoint 3point",
}
_LAWS = {word: law for law, words in _SPELLINGS.items() for word in (law, *words.split())}
_THREE = ("low", "mode", "high")
# Where a law's arguments have an order that everyone agrees on.
_ORDERS = {
    **dict.fromkeys(("fixed", "exponential"), ("mean",)),
    **dict.fromkeys(("triangular", "pert"), _THREE),
    "normal": ("mean", "sd"),
    "uniform": ("low", "high"),
}
_CALL = re.compile(r"([^(:]+)[(:](.*?)\)?")
_TRIPLE = re.compile(r"[(\[]([^,;]+([,;])[^,;]+\2[^,;]+|[^;]+(;)[^;]+;[^;]+)[)\]]")
_BLANKS = ("", "-", "\u2013", "\u2014")
_ROUND = str.maketrans("[]", "()")
_LONGEST = 1e100


def law_named(text: str) -> str | None:
    call = _CALL.fullmatch(text)
    return _LAWS.get(re.sub(r"[\W_]", "", folded(call[1] if call else text)))


def _states_law(text: str) -> bool:
    return bool(law_named(text) or _TRIPLE.fullmatch(text))


@dataclass
class Estimates:
    """The cells of one row that say how long it takes. A cell is read only if its law needs it."""

    sheet: vrkit.Sheet
    clock: Clock
    columns: PlanColumns
    row: int
    cells: list[str]
    is_single: bool = False
    """Whether it has one duration and no law, so that `spread` applies. `duration` sets it."""

    def duration(self) -> Duration:
        self._inline: dict[str, tuple[str, int]] = {}
        law = self._law()
        try:
            return self._of(law)
        except (ArithmeticError, ValueError) as error:
            if isinstance(error, vrkit.UsageError) and str(error).startswith(self.sheet.name):
                raise
            raise self.sheet.error(self.row, None, f"these make no {law} law") from None

    def _law(self) -> str:
        for role in ("law", "duration"):
            if not self._has(role):
                continue
            if role == "duration" and not any(map(_states_law, self._texts(role))):
                continue
            text, column = self._cell(role)
            text = "pert" * bool(_TRIPLE.fullmatch(text)) + text.translate(_ROUND)
            if law := law_named(text):
                self._take_arguments(law, text, column)
                return law
            if role == "law":
                problem = str(vrkit.unknown("law", text, _SPELLINGS)).rstrip(".")
                raise self.sheet.error(self.row, column, problem)
        if self._has(*_THREE) and not self._is_unestimated():
            if not (self._has("low", "high") or self.columns.of("low", "high")):
                self.is_single = True
                return "fixed"
            has_mode = self.columns.of("mode", "duration", "mean") or self._has_unknown()
            return "pert" if has_mode else "uniform"
        if self._has("sd", "sigma", "variance"):
            return "normal"
        if self._has("mean") and self._time("mean"):
            raise self._missing("law")
        if not self._has("mean", "duration") and not self._is_dummy():
            raise self._missing(
                next(r for r in ("law", *_THREE, "mean", "duration") if r in self.columns)
            )
        self.is_single = True
        return "fixed"

    def _is_unestimated(self) -> bool:
        """Planning programs write 0 for each of the three points that nobody filled in."""
        is_zero = all(re.fullmatch(r"0?([.,]0*)?\D*", text) for text in self._texts(*_THREE))
        return is_zero and self._has("duration")

    def _take_arguments(self, law: str, text: str, column: int) -> None:
        """Those of `normal(5, 2)` or `normal:mean=5,sd=2`, or of numbered columns."""
        call = _CALL.fullmatch(text)
        given = (
            [(part.strip(), column) for part in call[2].split(";" if ";" in text else ",")]
            if call
            else []
        )
        given = given or [self._cell(f"#{k}") for k in (1, 2, 3) if self._has(f"#{k}")]
        order = _ORDERS.get(law, ())
        for k, (part, at) in enumerate(given):
            key, named, value = part.rpartition("=")
            role = role_of(key) if named else order[k] if len(given) == len(order) else None
            if role is None:
                names = ", ".join(order) or f"them by name, as in {law}(mean=5, sd=2)"
                raise self.sheet.error(self.row, at, f"cannot tell what {part!r} is; give {names}")
            self._inline[role] = value.strip(), at

    def _of(self, law: str) -> Duration:
        if law in ("uniform", "triangular", "pert"):
            return self._bounded(getattr(durations, law), _ORDERS[law])
        if law == "weibull":
            return durations.weibull(self._time("shape", power=0), self._time("scale"))
        if law == "fixed" and not self._has("mean", "duration", "mode"):
            return durations.fixed(0.0 if self._is_dummy() else self._time("mean", "duration"))
        if law == "fixed":
            return durations.fixed(self._time("mean", "duration", "mode"))
        mean, sd = self._moments(law)
        if not sd:
            return durations.fixed(mean)
        if not mean:
            raise self.sheet.error(self.row, None, "an uncertain duration needs a mean above 0")
        return (
            durations.exponential(mean)
            if law == "exponential"
            else getattr(durations, law)(mean, sd)
        )

    def _is_dummy(self) -> bool:
        marks = dict.fromkeys(self.columns.of("law", "type"), r"\b(dummy|milestone|gate)\b")
        marks |= dict.fromkeys(self.columns.of("milestone"), "^(yes|true|1)$")
        marked = [k for k, mark in marks.items() if re.search(mark, self.cells[k].casefold())]
        self.columns.used.update(marked)
        return bool(marked)

    def _bounded(self, family: Callable[..., Duration], roles: tuple[str, ...]) -> Duration:
        # Beside a least and a greatest duration, the planned one is the most likely.
        planned = "mode" not in self.columns and "mode" not in self._inline
        times = [self._time(role, *["duration"] * (planned and role == "mode")) for role in roles]
        if times != sorted(times):
            given = ", ".join(f"{time:g}" for time in times)
            problem = f"the estimates must rise from optimistic to pessimistic, and are {given}"
            raise self.sheet.error(self.row, None, problem)
        return durations.fixed(times[0]) if times[0] == times[-1] else family(*times)

    def _moments(self, law: str) -> tuple[float, float]:
        if not self._has("mean", "duration"):
            if law == "exponential" and self._has("rate"):
                mean = 1 / self._time("rate", power=-1)
                return mean, mean
            if law == "gamma" and self._has("shape"):
                shape, scale = self._time("shape", power=0), self._time("scale")
                return shape * scale, math.sqrt(shape) * scale
            if law == "lognormal" and self._has("mu"):
                text, column = self._cell("mu")
                square = self._time("sigma", power=0) ** 2
                mean = math.exp(self.sheet.number(text, self.row, column) + square / 2)
                mean *= self.clock.scale(text, self.row, column)
                return mean, mean * math.sqrt(math.expm1(square))
        mean = self._time("mean", "duration", *["mu"] * (law == "normal"))
        if law == "exponential":
            return mean, mean
        if law == "gamma" and self._has("shape") and not self._has("sd", "variance"):
            return mean, mean / math.sqrt(self._time("shape", power=0))
        spreads = ("sd", *["sigma"] * (law != "lognormal"), "variance")
        is_given = any(role in self.columns or role in self._inline for role in spreads)
        if law == "normal" and not is_given and not self._has_unknown():
            return mean, mean / 4  # as in the built-in network
        if self._has(*spreads[:-1]):
            return mean, self._time(*spreads)
        return mean, math.sqrt(self._time(*spreads, power=2))

    def _cell(self, role: str) -> tuple[str, int]:
        if role in self._inline:
            return self._inline[role]
        column = self.columns.use(role)
        return self.cells[column], column

    def _texts(self, *roles: str) -> list[str]:
        return [self.cells[k] for k in self.columns.of(*roles)]

    def _has(self, *roles: str) -> bool:
        is_inline = any(role in self._inline for role in roles)
        return is_inline or any(text not in _BLANKS for text in self._texts(*roles))

    def _has_unknown(self) -> bool:
        """Whether a number stands under an unknown title; it may be the one that seems missing."""
        named = {k for columns in self.columns.named.values() for k in columns}
        return any(
            re.fullmatch(r"[\d.,]+", self.cells[k]) and not role_of(title) and k not in named
            for k, title in enumerate(self.sheet.header[1:], 1)
        )

    def _time(self, *roles: str, power: int = 1) -> float:
        """Return the first of these that the row gives. It is a time to this `power`."""
        role = next((role for role in roles if self._has(role)), None)
        if role is None:
            raise self._missing(*roles)
        text, column = self._cell(role)
        if not 0 <= (time := self.clock.read(text, self.row, column, power)) < _LONGEST:
            raise self.sheet.error(self.row, column, f"{text!r} is negative or too large")
        return time

    def _missing(self, *roles: str) -> vrkit.UsageError:
        for role in roles:
            if role in self.columns:
                return self.sheet.error(self.row, self.columns.of(role)[0], "the cell is empty")
        title = {"low": "optimistic", "mode": "most likely", "high": "pessimistic"}
        wanted = title.get(roles[0], roles[0])
        problem = f"this activity needs a column {wanted!r}"
        if roles[0] in (*_THREE, "law", "mean", "sd"):
            problem += f"; if it has another title, give columns.{wanted.replace(' ', '_')}=TITLE"
        return self.sheet.error(self.row, None, problem)
