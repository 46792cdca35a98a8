"""The endless battery's verdicts and report.

There are no retests: the next look has twice the data. A tail below 1e-10 fails. With at most 35
looks at fewer than 400 statistics, each with two tails, a perfect generator fails with a
probability under 3e-6, however the statistics depend on each other.
"""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import vrkit
from testu01_like.endless.monitor import Measured
from testu01_like.report import BatteryReport
from testu01_like.result import JudgedStatistic, p_value_text
from testu01_like.verdicts import FAIL, Verdict, worst

SUSPECT = 1e-6  # one look in about two thousand has such a tail by chance
_MOST_LISTED = 12


def judged(measured: Iterable[Measured]) -> list[JudgedStatistic]:
    return [
        JudgedStatistic.of(statistic, test, selection.name, _verdict(statistic.tail))
        for test, selection, statistics in measured
        for statistic in statistics
    ]


def _verdict(tail: float) -> Verdict:
    return "pass" if tail >= SUSPECT else "suspect" if tail >= FAIL else "fail"


def power_of_two(count: int) -> str:
    return f"2^{count.bit_length() - 1}" if count.bit_count() == 1 else f"{count:,}"


@dataclass(frozen=True)
class Look:
    """What the statistics said after so many bytes. Its fields are the keys of the JSON form."""

    bytes: int
    statistics: int
    verdict: Verdict
    most_extreme: JudgedStatistic

    @classmethod
    def of(cls, bytes: int, results: Sequence[JudgedStatistic]) -> Self:
        verdict = worst(result.verdict for result in results)
        return cls(bytes, len(results), verdict, min(results, key=lambda r: r.tail))

    def __str__(self) -> str:
        found = self.most_extreme
        detail = f" ({_named(found)}, p = {p_value_text(found)})" * (self.verdict != "pass")
        return f"{power_of_two(self.bytes)} bytes: {self.verdict}{detail}"


@dataclass(frozen=True, repr=False)
class EndlessReport(BatteryReport):
    """A summary of each look, and as `results` every statistic of the last one."""

    looks: Sequence[Look] = ()
    stopped: str = ""
    """Why it stopped: "failure", "end of data", "limit" or "interrupted"."""

    @property
    def bytes_used(self) -> int:
        return self.looks[-1].bytes

    def header(self) -> dict[str, Any]:
        looks = [asdict(look) for look in self.looks]
        more = {"bytes_used": self.bytes_used, "stopped": self.stopped, "looks": looks}
        return super().header() | more

    def table(self) -> vrkit.Table:
        rows = [
            [
                power_of_two(look.bytes),
                str(look.statistics),
                _named(look.most_extreme),
                p_value_text(look.most_extreme),
                "FAIL" if look.verdict == "fail" else look.verdict,
            ]
            for look in self.looks
        ]
        return vrkit.Table(
            ["bytes", "statistics", "most extreme", "p-value", "verdict"],
            rows,
            right=["bytes", "statistics", "p-value"],
            above=[self._title(), *self.notes],
            below=[*self._doubtful(), *self._flaws(), self.conclusion()],
            stressed=[k for k, look in enumerate(self.looks) if look.verdict != "pass"],
        )

    def plots(self) -> list[vrkit.Plot]:
        by_test, *others = super().plots()
        caption = "The p-values of the last look. Beyond a dashed line a test fails."
        return [replace(by_test, caption=caption), *others]

    def _doubtful(self) -> list[str]:
        found = sorted((r for r in self.results if r.verdict != "pass"), key=lambda r: r.tail)
        lines = [
            f"  {result.verdict}: {_named(result)} ({result.spec.partition(':')[2] or 'defaults'}),"
            f" p = {p_value_text(result)}"
            for result in found[:_MOST_LISTED]
        ]
        more = [f"  and {len(found) - len(lines)} more"] * (len(found) > len(lines))
        return ["At the last look:", *lines, *more] if lines else []

    def conclusion(self) -> str:
        look = self.looks[-1]
        size, why = power_of_two(look.bytes), f"; {self.stopped}" * (self.stopped != "limit")
        detail = {
            "fail": f"fails at {size} bytes: {_named(look.most_extreme)}",
            "suspect": f"{_named(look.most_extreme)} is in doubt at {size} bytes{why}",
            "pass": f"no failure in {size} bytes{why}",
        }[self.verdict]
        return f"Verdict: {self.verdict} ({detail})"


def _named(result: JudgedStatistic) -> str:
    return f"{result.test} on {result.view}"
