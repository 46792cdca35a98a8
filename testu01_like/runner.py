"""Running a battery or a test on anything that yields numbers."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

import vrkit
from testu01_like import splitting
from testu01_like.base import Statistic, Test
from testu01_like.battery import Battery, Plan, Skipped, Step
from testu01_like.inputs.subject import Subject, opened
from testu01_like.measuring import measure, measure_all
from testu01_like.report import BatteryReport
from testu01_like.result import JudgedStatistic
from testu01_like.second_level import MOST_REPEATS, Repeated
from testu01_like.sequential import SequentialBattery
from testu01_like.source import OutOfDataError, Source, View
from testu01_like.verdicts import Evidence, Verdict

_LONG = 1 << 28  # words that are not worth reading from a source that is stuck


@vrkit.records_call
def run(
    subject: Any,
    /,
    battery: Battery | str | None = None,
    *,
    test: Test | str | Sequence[Test | str] | None = None,
    repeats: int = 1,
    fail_fast: bool = False,
    seed: vrkit.Seed = None,
    input_format: str = "auto",
    column: str | int | None = None,
    view: View | None = None,
    bits: int | None = None,
    range: tuple[float, float] | None = None,
    workers: Any = None,
    scheduler: str | None = None,
) -> BatteryReport:
    """Test a source of random numbers.

    Parameters
    ----------
    subject
        A generator or its name; a NumPy generator or bit generator; a `random.Random`; a function
        that returns one value, or n values; a function from a `seed` to any of those; an array,
        bytes or an iterable; or a `pathlib.Path` or open binary file.
    battery : str or Battery, optional
        "quick" by default.
    test : str, Test or a sequence of them, optional
        Single tests, in place of a battery.
    repeats : int
        More than 1 makes those second-level tests.
    fail_fast : bool
        Stop at the first failure.
    seed : int or sequence of int, optional
        The seed of a subject that takes one.
    input_format : str
        How to read a file; by default it is guessed.
    column : str or int, optional
        A table's column, by its title or its number from 1.
    view : str, optional
        Which 32 bits of 64-bit values to test.
    bits : int, optional
        How many random bits each value has, where the values do not show it.
    range : pair of numbers, optional
        The lowest and highest value possible, where the values do not show them.
    workers, scheduler : optional
        As for `vrkit.run`; they change no result. They need a generator that repeats its numbers,
        and anything else is tested in this process, with a warning. The "endless" battery instead
        shares its tests among threads, whatever the subject.

    Returns
    -------
    BatteryReport
        Its `verdict` is "pass", "suspect" or "fail", and `results` has each statistic with its
        p-value.

    Examples
    --------
    >>> testu01_like.run("counter", test="uniformity").verdict
    'fail'
    """
    chosen, named = _choose(battery, test, repeats)
    with (
        vrkit.open_workers(workers, scheduler) as pool,
        opened(subject, seed, input_format, column, view, bits, range) as found,
    ):
        if isinstance(chosen, SequentialBattery):
            threads = _threads(workers, scheduler, found)
            return chosen.watch(found, {**found.settings, **named}, threads)
        plan = [_possible(entry) for entry in chosen._plan(found)]  # noqa: SLF001
        helpers = _usable(pool, found)
        if repeats > 1:  # the repeats of each test go to the workers, and the tests take turns
            plan, helpers = [_repeated(entry, repeats, helpers) for entry in plan], None
        progress = _BatteryRun(found, named, plan)
        _check_length(plan, found, progress.name)
        try:
            progress.first_pass(helpers, fail_fast)
            for outcome in progress.outcomes:
                outcome.retest()
        except KeyboardInterrupt:
            found.warnings.append("the run was cut short: the verdict is only that of a part.")
            report = progress.report("the run was interrupted") if progress.outcomes else None
            raise vrkit.Interrupted(report) from None
        return progress.report(progress.stopped)


def _threads(workers: Any, scheduler: str | None, subject: Subject) -> int:
    if isinstance(workers, Real | str):  # `open_workers` has checked it
        return int(float(workers))
    if workers is not None or scheduler is not None:
        subject.warnings.append(
            "the workers were not used: this battery shares its tests among threads, so give a "
            "number of workers."
        )
    return 1


def _usable(pool: vrkit.Workers, subject: Subject) -> vrkit.Workers | None:
    if type(pool) is vrkit.Workers:
        return None
    if reason := splitting.prepare(subject):
        subject.warnings.append(f"the workers were not used: {reason}.")
        return None
    return pool


def _repeated(entry: Step | Skipped, repeats: int, workers: vrkit.Workers | None) -> Step | Skipped:
    if isinstance(entry, Skipped):
        return entry
    return Step(Repeated(entry.test, repeats, workers), entry.source)


def _choose(battery: Any, test: Any, repeats: int) -> tuple[Battery, dict[str, Any]]:
    if not (isinstance(repeats, Integral) and 1 <= repeats <= MOST_REPEATS):
        raise vrkit.UsageError(f"repeats must be from 1 to {MOST_REPEATS}, not {repeats}.")
    if test is not None:
        if battery is not None:
            raise vrkit.UsageError("give a battery or single tests, not both.")
        several = isinstance(test, Sequence) and not isinstance(test, str)
        return Battery(test if several else [test]), {"battery": None, "repeats": repeats}
    if repeats != 1:
        raise vrkit.UsageError("repeats are for single tests: name one with --test.")
    battery = "quick" if battery is None else battery
    built = vrkit.create("batteries", battery) if isinstance(battery, str) else battery
    if not isinstance(built, Battery):
        raise vrkit.UsageError(
            f"{battery!r} is neither a testu01_like.Battery nor the name of one."
        )
    return built, {"battery": battery if isinstance(battery, str) else type(battery).__name__}


@dataclass
class _StepOutcome:
    step: Step
    evidence: list[Evidence]
    words: int
    retests: list[JudgedStatistic] = field(default_factory=list)
    retest_words: int = 0

    def results(self) -> list[JudgedStatistic]:
        return [self._result(e.first, e.verdict, len(e.retests)) for e in self.evidence]

    def retest(self) -> None:
        """Run the test again while any of its statistics is suspect and there are words left."""
        source, test = self.step.source, self.step.test
        while open_cases := [e for e in self.evidence if e.verdict == "suspect"]:
            if source.left is not None and source.left < test.words:
                break
            start = source.used
            try:
                again = measure(self.step)
            except OutOfDataError:
                break
            finally:
                self.retest_words += source.used - start
            for evidence, statistic in zip(self.evidence, again, strict=True):
                if any(evidence is case for case in open_cases):
                    evidence.retests.append(statistic)
                    count = len(evidence.retests)
                    self.retests.append(self._result(statistic, evidence.verdict, count))

    def _result(self, statistic: Statistic, verdict: Verdict, retests: int) -> JudgedStatistic:
        return JudgedStatistic.of(statistic, self.step.test, self.step.view, verdict, retests)


class _BatteryRun:
    """A battery's plan, and the outcomes of the steps run so far."""

    def __init__(self, subject: Subject, named: dict[str, Any], plan: Plan) -> None:
        self._subject, self._named, self._plan = subject, named, plan
        self.name = named["battery"] or "the test"
        self.outcomes: list[_StepOutcome] = []
        self.stopped = ""
        """Why the rest of the plan was dropped."""

    def first_pass(self, workers: vrkit.Workers | None, fail_fast: bool) -> None:
        steps = _steps(self._plan)
        total = to_go = _words(steps)
        with (
            # By steps: the slowest tests read the fewest words, so words would foretell hours.
            vrkit.progress(self.name, len(steps)) as advance,
            closing(measure_all(steps, workers)) as measured,
        ):
            for step in steps:
                start = step.source.used
                try:
                    evidence = [Evidence(statistic) for statistic in next(measured)]
                except OutOfDataError:
                    # A failure stands however the rest would have gone. A pass does not.
                    if not any(e.verdict == "fail" for o in self.outcomes for e in o.evidence):
                        found = step.source.used + (step.source.left or 0)
                        raise _too_little(self._subject, self.name, total, found) from None
                    self.stopped = "the data ran out"
                    return
                self.outcomes.append(_StepOutcome(step, evidence, step.source.used - start))
                advance(1)
                to_go -= _words([step])
                failed = any(e.verdict == "fail" for e in evidence)
                if failed and (fail_fast or (to_go > _LONG and _stuck(step.source))):
                    self.stopped = "a test has failed" if fail_fast else "the source is stuck"
                    return

    def report(self, stopped: str) -> BatteryReport:
        subject, outcomes = self._subject, self.outcomes
        dropped = [Skipped(step.test.spec, stopped) for step in _steps(self._plan)[len(outcomes) :]]
        return BatteryReport(
            settings={**subject.settings, **self._named},
            results=[result for outcome in outcomes for result in outcome.results()],
            retests=[result for outcome in outcomes for result in outcome.retests],
            skipped=[entry for entry in self._plan if isinstance(entry, Skipped)] + dropped,
            words_used=sum(o.words for o in outcomes if not o.step.rereads),
            retest_words=sum(outcome.retest_words for outcome in outcomes),
            notes=[
                *subject.notes,
                *_high_half(subject, self._plan),
                *_unread(subject.source, outcomes),
            ],
            warnings=subject.warnings,
            advice=_advice(subject.source) if self.name.lower().startswith("quick") else "",
        )


def _possible(entry: Step | Skipped) -> Step | Skipped:
    if isinstance(entry, Step) and entry.test.r >= entry.source.bits:
        return Skipped(entry.test.spec, f"the values have only {entry.source.bits} bits")
    return entry


def _steps(plan: Plan) -> list[Step]:
    return [entry for entry in plan if isinstance(entry, Step)]


def _words(steps: list[Step]) -> int:
    return sum(step.test.words for step in steps if not step.rereads)


def _check_length(plan: Plan, subject: Subject, name: str) -> None:
    """Refuse before the work if nothing can run, or if the data cannot be enough."""
    steps, left = _steps(plan), subject.source.left
    if not steps:
        skipped = [entry for entry in plan if isinstance(entry, Skipped)]
        if needs := [entry.words_needed for entry in skipped if entry.words_needed]:
            raise _too_little(subject, name, min(needs), left or 0)
        reasons = "; ".join(dict.fromkeys(entry.reason for entry in skipped)) or "it is empty"
        raise vrkit.UsageError(f"{name} has nothing to run: {reasons}.")
    if left is not None and left < _words([step for step in steps if step.test.fixed_length]):
        raise _too_little(subject, name, _words(steps), left)


def _too_little(subject: Subject, name: str, needed: int, found: int) -> vrkit.UsageError:
    advice = "" if name.startswith("quick") else " The quick battery sizes itself to the data."
    return OutOfDataError(
        f"too little data: {name} needs about {needed:,} words ({subject.amount(needed)}), and "
        f"there are {found:,}. Data are never read twice.{advice}"
    )


def _high_half(subject: Subject, plan: Plan) -> list[str]:
    if "low" not in subject.views:
        return []
    note = f"Words are the high 32 of each value's {subject.source.value_bits} bits"
    if any(step.view == "low" for step in _steps(plan)):
        return [f"{note}, and the low 32 in rows marked low."]
    return [f"{note}; --view gives others."]


def _advice(source: Source) -> str:
    reads = "goes through all the data" if source.finite else "reads until a test fails"
    return f"This was a short look. For subtler flaws run --battery endless, which {reads}."


def _unread(source: Source, outcomes: list[_StepOutcome]) -> list[str]:
    notes = [f"Symbols counts the first {o.words:,} values." for o in outcomes if o.step.rereads]
    if source.finite and source.left != 0 and source.used:
        total = "" if source.left is None else f" of {source.used + source.left:,}"
        by = " by the other tests" * bool(notes)
        notes.append(f"The first {source.used:,}{total} words were tested{by}.")
    return notes


def _stuck(source: Source) -> bool:
    words = source.peek(1024).tolist()
    return len(words) == 1024 and len(set(words)) <= 16
