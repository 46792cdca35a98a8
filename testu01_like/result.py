"""One statistic with its verdict, as reports and plots show it."""

from dataclasses import dataclass
from typing import Self

from testu01_like.base import Statistic, Test
from testu01_like.verdicts import Verdict


@dataclass(frozen=True)
class JudgedStatistic:
    """One statistic. Its fields are the keys of the JSON form."""

    test: str
    statistic: float
    degrees_of_freedom: int | None
    p_value: float
    verdict: Verdict
    p_left: float
    p_right: float
    retests: int
    spec: str
    view: str
    flaw: str

    @property
    def tail(self) -> float:
        """The smaller tail, which decides the verdict."""
        return min(self.p_left, self.p_right)

    @classmethod
    def of(
        cls, statistic: Statistic, test: Test, view: str, verdict: Verdict, retests: int = 0
    ) -> Self:
        return cls(
            test=statistic.name,
            statistic=statistic.value,
            degrees_of_freedom=statistic.degrees_of_freedom,
            p_value=statistic.p_value,
            verdict=verdict,
            p_left=statistic.left,
            p_right=statistic.right,
            retests=retests,
            spec=test.spec,
            view=view,
            flaw=test.flaw,
        )


def p_value_text(result: JudgedStatistic) -> str:
    if (tail := result.tail) >= 1e-3:
        return f"{result.p_value:.4f}"
    if result.p_right < result.p_left:
        return f"{tail:.1e}" if tail > 1e-300 else "< 1e-300"
    return f"1 - {tail:.1e}" if tail > 1e-300 else "> 1 - 1e-300"
