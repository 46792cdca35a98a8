"""Units of time in a plan, converted under a stated working week. There is no calendar."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import vrkit
from vrkit_models.san.files.columns import TIMES, PlanColumns, Rows, words_of

_SPELLINGS = {
    "minutes": "m min mins minute",
    "hours": "h hr hrs hour",
    "days": "d dy dys day wd workday workdays",
    "weeks": "w wk wks week",
    "months": "mo mon mons mos month",
    "years": "y yr yrs year",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())}
_TIME = re.compile(r"([+-]?[\d.,' ]*\d(?:e[+-]?\d+)?)\s*([^\W\d_]+)\.?\??", re.IGNORECASE)
_ZERO = re.compile(r"[+-]?0*[.,]?0*")
_WEEKS_PER_MONTH = 4  # as in MS Project, whose month has 20 working days


@dataclass(frozen=True)
class WorkingWeek:
    days: float = 5.0
    hours_per_day: float = 8.0

    def __post_init__(self) -> None:
        if not (0 < self.days <= 7 and 0 < self.hours_per_day <= 24):
            raise vrkit.UsageError(
                "days_per_week must be above 0 and at most 7, and hours_per_day at most 24."
            )

    def minutes(self, unit: str) -> float:
        """Return the working minutes in a unit."""
        steps = 1, 60, self.hours_per_day, self.days, _WEEKS_PER_MONTH, 12
        return math.prod(steps[: list(_SPELLINGS).index(unit) + 1])


class Clock:
    """Reads times such as `5` or `5 days` in the plan's unit.

    That is the unit in the durations' titles, or else in their cells, or days if they have several.
    A word that is not known, as in another language, will do if it is the only unit.
    """

    def __init__(
        self, sheet: vrkit.Sheet, columns: PlanColumns, rows: Rows, week: WorkingWeek
    ) -> None:
        self._sheet, self._columns, self._week = sheet, columns, week
        timed = columns.of(*TIMES, "sd", "law")
        titled = {unit for k in timed if (unit := self._in_title(k))}
        found = (_TIME.fullmatch(cells[k]) for k in timed for _, cells in rows)
        words = [time[2].casefold() for time in found if time and not _ZERO.fullmatch(time[1])]
        known = titled | {_UNITS[word] for word in words if word in _UNITS}
        self._is_mixed = len(known) > 1
        units = titled or known or set(words[:1])
        self._unit = "days" if len(units) > 1 else next(iter(units), None)
        self._has_bare = self._is_assumed = False
        self._converted: set[str] = set()

    def read(self, text: str, row: int, column: int, power: int = 1) -> float:
        """Return the number in a cell, which is a time to this `power`, in the plan's unit."""
        found = _TIME.fullmatch(text) if power else None
        value = self._sheet.number(found[1] if found else text, row, column)
        return value * self.scale(text, row, column) ** power if value and power else value

    def scale(self, text: str, row: int, column: int) -> float:
        """Return how many of the plan's units make one of a cell's."""
        found = _TIME.fullmatch(text)
        word = found[2].casefold() if found else self._in_title(column)
        if word is None:
            if self._is_mixed:
                problem = f"{text!r} has no unit, in a plan with several; give it one"
                raise self._sheet.error(row, column, problem)
            self._has_bare = True
            return 1.0
        unit = _UNITS.get(word, word)
        if self._unit is None and unit in _SPELLINGS:
            self._unit, self._is_assumed = unit, self._has_bare
        if unit == self._unit or _are_one_word(unit, self._unit or ""):
            return 1.0
        if word.startswith("e") and word[1:] in _UNITS:
            problem = f"{text!r} is elapsed time, which needs a calendar; give it in working time"
        elif self._is_assumed or (self._unit is None and column in self._columns.used):
            problem = (
                f"{text!r} cannot be converted, as the durations have no unit; put theirs in the "
                "title, as in 'Duration (days)'"
            )
        elif unit not in _SPELLINGS or self._unit not in _SPELLINGS:
            problem = (
                f"{text!r} cannot be converted to {self._unit!r}; give all times in one unit, or "
                "in h, d, w and mo"
            )
        else:
            self._converted.add(unit)
            return self._week.minutes(unit) / self._week.minutes(self._unit)
        raise self._sheet.error(row, column, problem)

    def _in_title(self, column: int) -> str | None:
        """Some letters and `min` mean other things in a title."""
        words = words_of(self._columns.title(column))
        words = [w for w in words if len(w) > 1 or (w in "dhw" and len(words) > 1)]
        return next((_UNITS[w] for w in reversed(words) if w in _UNITS and w != "min"), None)

    def phrase(self) -> str:
        """Return the words on units for the line that says what was read."""
        if self._unit is None:
            return ""
        if not self._converted:
            return f", {'taken to be ' * self._is_assumed}in {self._unit}"
        units = " and ".join(unit for unit in _SPELLINGS if unit in self._converted)
        week = f"{self._week.hours_per_day:g} hours a day, {self._week.days:g} days a week"
        has_months = bool({"months", "years"} & {self._unit, *self._converted})
        week += f", {_WEEKS_PER_MONTH} weeks a month" * has_months
        return f", in {self._unit} ({units} converted at {week})"

    def doubts(self) -> Iterator[str]:
        if self._is_assumed and self._unit != "days":
            yield (
                f"durations with no unit were taken to be in {self._unit}, like the times that "
                "have one; if they are not, put their unit in the title, as in 'Duration (days)'"
            )


def _are_one_word(first: str, second: str) -> bool:
    """Whether two unknown units differ only by their endings, as `Tag` and `Tage` do."""
    is_unknown = first not in _SPELLINGS and second not in _SPELLINGS
    stem = min(len(first), len(second), 4)
    return is_unknown and stem > 0 and first[:stem] == second[:stem]
