"""The results of a battery, for programs and for people."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import vrkit
from testu01_like import p_plots
from testu01_like.battery import Skipped
from testu01_like.result import JudgedStatistic, p_value_text
from testu01_like.verdicts import Verdict, worst


@dataclass(frozen=True, repr=False)
class BatteryReport(vrkit.Report):
    """The results in the order run, the retests and skipped tests apart, and the verdict."""

    settings: Mapping[str, Any]
    results: Sequence[JudgedStatistic]
    retests: Sequence[JudgedStatistic]
    skipped: Sequence[Skipped]
    words_used: int
    retest_words: int
    notes: Sequence[str]
    warnings: Sequence[str]
    advice: str = ""
    """What to run next, if the verdict is not `fail`."""

    @property
    def verdict(self) -> Verdict:
        return worst(result.verdict for result in self.results)

    def header(self) -> dict[str, Any]:
        return {
            **self.settings,
            "verdict": self.verdict,
            "words_used": self.words_used,
            "retest_words": self.retest_words,
            "retests": [asdict(result) for result in self.retests],
            "skipped": [asdict(entry) for entry in self.skipped],
            "notes": list(self.notes),
            "warnings": list(self.warnings),
            "advice": self._advice(),
        }

    def records(self) -> list[dict[str, Any]]:
        return [asdict(result) for result in self.results]

    def cautions(self) -> Sequence[str]:
        return self.warnings

    def table(self) -> vrkit.Table:
        rows, before = [], None
        for result in self.results:
            same = (result.spec, result.view) == before
            before = (result.spec, result.view)
            parameters = result.spec.partition(":")[2].replace(",", " ")
            rows.append(
                [
                    result.test,
                    "" if same else ": ".join(filter(None, [result.view, parameters])),
                    _number(result.statistic),
                    str(result.degrees_of_freedom or ""),
                    p_value_text(result),
                    "FAIL"
                    if result.verdict == "fail"
                    else result.verdict + "*" * bool(result.retests),
                ]
            )
        return vrkit.Table(
            ["test", "parameters", "statistic", "df", "p-value", "verdict"],
            rows,
            right=["statistic", "df", "p-value"],
            above=[self._title(), *self.notes],
            below=[
                *self._retest_lines(),
                *self._skip_lines(),
                *self._flaws(),
                *filter(None, [self._advice()]),
                self.conclusion(),
            ],
            stressed=[k for k, result in enumerate(self.results) if result.verdict != "pass"],
        )

    def plots(self) -> list[vrkit.Plot]:
        return [p_plots.by_test(self._title(), self.results), p_plots.in_order(self.results)]

    def __repr__(self) -> str:
        return f"<{self._title()}. {self.conclusion()}>"

    def _advice(self) -> str:
        return "" if self.verdict == "fail" else self.advice

    def _title(self) -> str:
        settings = self.settings
        what = settings["battery"] or "Single tests"
        if settings.get("repeats", 1) > 1:
            what = f"Second-level tests of {settings['repeats']} repeats"
        seed = f", seed {settings['seed']}" if settings.get("seed") is not None else ""
        return f"{what} on {settings.get('generator') or settings.get('file')}{seed}"

    def _retest_lines(self) -> list[str]:
        chains: dict[tuple[str, str, str], list[JudgedStatistic]] = {}
        for retest in self.retests:
            chains.setdefault((retest.test, retest.spec, retest.view), []).append(retest)
        lines = [
            f"  {test} ({' '.join(filter(None, [view, spec.partition(':')[2]])) or 'defaults'}): "
            f"p = {', '.join(map(p_value_text, chain))}: {chain[-1].verdict}"
            for (test, spec, view), chain in chains.items()
        ]
        return [f"* Retested on {self.retest_words:,} fresh words:", *lines] if lines else []

    def _skip_lines(self) -> list[str]:
        groups: dict[str, list[str]] = {}
        for entry in self.skipped:
            needs = f" ({entry.words_needed:,} words)" if entry.words_needed else ""
            groups.setdefault(entry.reason, []).append(entry.test.partition(":")[0] + needs)
        return [
            f"Skipped, as {reason}: {', '.join(dict.fromkeys(tests))}."
            for reason, tests in groups.items()
        ]

    def _flaws(self) -> list[str]:
        flaws = {r.flaw: r.test.split("_")[0] for r in self.results if r.verdict == "fail"}
        return [f"{test} finds {flaw}." for flaw, test in flaws.items()]

    def conclusion(self) -> str:
        count = sum(result.verdict == self.verdict for result in self.results)
        tally = f"{count} of {len(self.results)} statistics"
        detail = {
            "pass": f"{tally} passed",
            "suspect": f"{tally} in doubt, with too little data left to decide",
            "fail": f"{tally} failed",
        }[self.verdict]
        skipped = f"; {len(self.skipped)} skipped" if self.skipped else ""
        words = f"; {self.words_used:,} words" if self.words_used else ""
        return f"Verdict: {self.verdict} ({detail}{skipped}{words})"


def _number(value: float) -> str:
    if value == round(value, 0) and abs(value) < 1e9:
        return f"{value:.0f}"
    return f"{value:.2f}" if 1 <= abs(value) < 1e7 else f"{value:.3g}"
