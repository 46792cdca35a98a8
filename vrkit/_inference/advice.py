"""Advice: what a warning tells the user to do next, chosen from what the run knows of itself.

A warning ends in remedies: "what is wrong; one remedy, or another". Whoever raises it need not know
the run. The stock remedies below are reworded to fit, and dropped where they would be of no use.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

RAISE_N = "raise n"
STEER = "use a technique for rare events"
WIDEN = "use a wider proposal"
LEAVE_OUT = "leave it out of the recipe"  # ends a warning that casts no doubt on the interval

LARGE_N = 1_000_000  # from here on, more of the same is no remedy
_OR = ", or "
_LAST_RESORT = "repeat the run with other seeds, and trust only what they agree on"
_SCORE = "return the rare case as vrkit.above(score, level) times its size, to guide the search"


@dataclass(frozen=True)
class Circumstances:
    """What a run is already doing, and what is still open to it."""

    n: int
    more: str = RAISE_N
    """How this user asks for a longer run."""
    steers: bool = False
    """Whether a technique for rare events is in the recipe."""
    untried: Sequence[str] = ()
    """The techniques for rare events that could take its place, as a recipe would name them."""
    proposed: Sequence[str] = ()
    """The inputs whose proposals the user or the model gave."""
    lacks_score: bool = False

    def advised(self, warnings: Iterable[str]) -> list[str]:
        """Return the warnings, each once, with remedies that fit this run."""
        return list(dict.fromkeys(map(self._advised, warnings)))

    def _advised(self, warning: str) -> str:
        problem, mark, ending = warning.rpartition("; ")
        if not mark:
            return warning
        remedies = dict.fromkeys(filter(None, map(self._fitted, ending.split(_OR))))
        return f"{problem}; {_OR.join(remedies) or self._steering() or _LAST_RESORT}"

    def _fitted(self, remedy: str) -> str | None:
        if remedy == RAISE_N:
            return self.more if self.n < LARGE_N else None
        if remedy == WIDEN and self.proposed:
            more = len(self.proposed) - 3
            names = ", ".join(map(repr, self.proposed[:3])) + f" and {more} more" * (more > 0)
            return f"{WIDEN} for {names}"
        return self._steering() if remedy in (STEER, WIDEN) else remedy

    def _steering(self) -> str | None:
        if self.steers and self.lacks_score and not self.proposed:
            return _SCORE
        if not self.untried:
            return None
        verb = "compare with the" if self.steers else "use the rare-event"
        return f"{verb} technique {self.untried[0]!r}"
