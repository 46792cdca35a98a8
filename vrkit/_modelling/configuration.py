"""Configuration: a model with its parameters set and an output chosen. The innermost integrand."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from operator import itemgetter
from typing import Any

import numpy as np

from vrkit._errors import ModelError, UsageError, unknown
from vrkit._interfaces.model import Model, bind_parameters, bound, exact_means
from vrkit._modelling import failures, outputs
from vrkit._modelling.batch_draw import BatchDraw, TooManyDrawsError
from vrkit._modelling.batch_run import BatchRun
from vrkit._modelling.call import Call, Caller, Output, problem_of, runs_per_row
from vrkit._modelling.call_by_call import CallByCall
from vrkit._modelling.evaluation import Evaluation, Input
from vrkit._modelling.failed_calls import failed_rows
from vrkit._modelling.memory import digest
from vrkit._modelling.meter import Meter, OutOfCallsError
from vrkit._modelling.noting_draws import NotingDraw, NotingOneDraw
from vrkit._modelling.outputs import BadOutputError
from vrkit._plugins.options import entries_of
from vrkit._sampling.points import Nudge, Points, Reader
from vrkit._types import Floats

_LEAST_TRIAL = 64  # a failing trial is split into at most this many parts


@dataclass(frozen=True, eq=False)
class Configuration:
    """A model with its parameters and output chosen. Call it on points to run the model."""

    model: Model
    params: Mapping[str, Any]
    output: str
    outputs: tuple[str, ...]
    """All the model's outputs, the default first."""
    _conditional: Callable[..., Any] | None = None
    _meter: Meter = field(default_factory=Meter, repr=False)
    _view: Callable[[Mapping[str, Any]], Any] | None = None
    """A function of all the outputs, to be estimated in place of one of them."""

    @classmethod
    def of(
        cls, model: Model, params: Mapping[str, Any], output: str | None, points: Points
    ) -> "Configuration":
        """Run the model on a few points, to learn its outputs and check the one asked for."""
        return metered(model, params, output, points, Meter())

    def parameter(self, path: str) -> Any:
        """Return a parameter's value; `mean.y2` reaches into a mapping, `rates.0` into a list."""
        value: Any = self.params
        for key in str(path).split("."):
            entries = entries_of(value) or {}
            if key not in entries:
                raise unknown(
                    "parameter", key, entries, f"in {path!r} of model {self.model.name!r}"
                )
            value = entries[key]
        return value

    def at(self, changes: Mapping[str, Any]) -> "Configuration":
        """Return this with some parameters changed. The values are converted and checked."""
        return replace(self, params=bind_parameters(self.model, changes, onto=self.params))

    def with_output(self, output: str) -> "Configuration":
        """Return this for another of the model's outputs."""
        return replace(self, output=output)

    def conditioned(self, name: str, points: Points) -> "Configuration | None":
        """Return this with a declared conditional expectation, if that covers the output."""
        if self._meter.failed:  # it would stand in for calls that fail as well
            return None
        conditioned = replace(self, _conditional=self.model.conditionals[name])
        return conditioned if self.output in conditioned._names(points) else None  # noqa: SLF001

    def proposal(self, name: str) -> Mapping[str, Any]:
        """Return the laws of a declared proposal; none if it does not apply to the parameters."""
        laws = self._declared(self.model.proposals[name])
        if laws is not None and not isinstance(laws, Mapping):
            raise UsageError(
                f"the proposal {name!r} of model {self.model.name!r} must return a dict from "
                f"names of inputs to laws, or None, not {laws!r}."
            )
        return laws or {}

    def exact(self) -> float | None:
        """Return the exact mean of the output, if the model declares it."""
        known = self._declared(declared) if (declared := exact_means(self.model)) else None
        value = outputs.by_name(known, self.outputs[0]).get(self.output)
        return None if value is None else float(value)

    def __call__(self, points: Points) -> Evaluation:
        if points.changes:
            return self.at(points.changes)(points.using(changes=None))
        if self._meter.singly:
            return self._as_declared(self._call_by_call(points, self._picked).evaluation())
        if self._meter.failed:
            try:
                with np.errstate(all="ignore"):
                    return self._simulate(points) if points.trial else self._checked(points)
            except failures.FAILURES:  # only single calls can tell which replications raise
                self._meter.singly = True
                return self(points)
        if points.trial:
            with np.errstate(all="ignore"):
                return self._try(points, max(len(points) // _LEAST_TRIAL, 1))
        return self._explained(self._checked, points)

    def _call_by_call(
        self, points: Points, chosen: Callable[[Mapping[str, Output]], Any]
    ) -> CallByCall:
        caller = Caller(self.model, self.output, self._draw, self._simulator(points))
        memory, setting = self._meter.memory, ""
        if memory and memory.function is self.model.function:
            setting = self._setting
            if points.proposal or points.nudge or points.heads:
                kept = Reader(points).kept if points.proposal or points.nudge else ()
                nudge = points.nudge and vars(points.nudge)
                setting = digest([setting, self._draw(points).proposal, kept, nudge, points.heads])
        else:
            memory = None
        params = self._nudged(points.nudge).params if points.nudge else self.params
        return CallByCall(caller, self._meter, points, memory, setting, params, chosen)

    @cached_property
    def _setting(self) -> str:
        declared = self.model.conditionals.items()
        return digest([self.params, [name for name, f in declared if f is self._conditional]])

    def _picked(self, found: Mapping[str, Output]) -> Any:
        if self._view is None:
            return found.get(self.output)
        try:
            with np.errstate(all="ignore"):
                return self._view({k: v for k, v in found.items() if not isinstance(v, str)})
        except KeyError as error:
            return found.get(error.args[0])

    def _as_declared(self, evaluation: Evaluation) -> Evaluation:
        if not self._conditional:
            return evaluation
        # Plain numbers from a conditional expectation say nothing of the output's own heights.
        heights = None if evaluation.height is None else evaluation.heights
        return evaluation.replace(plain=None, heights=heights)

    def _first_success(self, points: Points) -> Call:
        """Call the model on one point after another, until it does not fail."""

        def chosen(found: Mapping[str, Output]) -> Output:
            output = found.get(self.output) if self.output else next(iter(found.values()), None)
            return 0.0 if output is None else output  # the caller will miss it

        failed = self._meter.failed
        for row in range(len(points)):
            (call,), _ = self._call_by_call(points.take(slice(row, row + 1)), chosen).calls()
            if not failed or not (call.error or problem_of(chosen(call.outputs))):
                if failed:
                    failed.resemble(chosen(call.outputs))
                return call
            if self._meter.left == 0:
                break
        assert failed
        raise ModelError(f"the first {row + 1} calls all failed. {failed.first_error}")

    def _declared(self, function: Callable[..., Any]) -> Any:
        try:
            return bound(function, self.params)()
        except Exception as error:
            raise failures.report(self.model, self.output, error, {}) from error

    def _names(self, points: Points) -> tuple[str, ...]:
        if self._meter.singly or self._meter.failed:
            return tuple(self._first_success(points.using(trial=False)).outputs)

        def names(points: Points) -> tuple[str, ...]:
            self._meter.spend(len(points) if self.model.vectorized else 1)
            with np.errstate(all="ignore"):  # the run itself will say what is wrong
                return tuple(self._simulator(points)(self._draw(points)))

        return self._explained(names, points)

    def _every(self, names: Sequence[str], points: Points) -> Floats:
        """Return a row of values for each of several outputs, from one plain run."""

        def values(points: Points) -> Floats:
            run = self._run(points)
            read = [run.read(itemgetter(name)) for name in names]
            for evaluation in read:
                outputs.require_finite(evaluation)
            return np.array([evaluation.value for evaluation in read])

        return self._explained(values, points)

    def _draw(self, points: Points) -> NotingDraw:
        # A proposal may leave out what its own parameters make irrelevant, so it moves with them.
        at = self._nudged(points.nudge) if points.nudge and not points.nudge.hold else self
        proposal = points.proposal(at) if points.proposal else {}
        kind = NotingDraw if self.model.vectorized else NotingOneDraw
        return kind(points, proposal, self.output)

    def _nudged(self, nudge: Nudge) -> "Configuration":
        moved = {nudge.parameter: float(self.parameter(nudge.parameter)) + nudge.change}
        return self.at(moved)

    def _simulator(self, points: Points) -> Callable[[BatchDraw], Mapping[str, Any]]:
        """Return what runs the model once on a Draw, and gives its outputs by name."""
        function, nudge = self._conditional or self.model.function, points.nudge
        run = bound(function, self._nudged(nudge).params if nudge else self.params)
        bare = self.outputs[0] if self._conditional else outputs.UNNAMED

        def simulate(draw: BatchDraw) -> Mapping[str, Any]:
            if nudge and nudge.hold:  # a first run finds the laws that the second is to draw from
                draw.hold(bound(function, self.params))
            returned = run(draw)
            draw.finish()
            return {} if returned is None and self._conditional else outputs.by_name(returned, bare)

        return simulate

    def _chosen(self, returned: Mapping[str, Any]) -> Any:
        if self._view:
            return self._view(returned)
        if self.output not in returned:
            raise BadOutputError("is missing")
        return returned[self.output]

    def _simulate(self, points: Points) -> Evaluation:
        meter, made = self._meter, self._meter.made
        if meter.tape and not points.trial:
            setting = self.model, self.params, self._conditional
            run = meter.tape.play(setting, points, self.output, self._run)
        else:
            run = self._run(points)
        constant, controls = self._conditional is not None, run.controls
        evaluation = run.read(self._chosen, scored=points.trial, constant=constant)
        if meter.failed:
            evaluation, controls = self._past_failures(evaluation, run, points, made), {}
        spent = runs_per_row(points) * len(points)
        evaluation = evaluation.replace(
            inputs=run.draw.inputs, controls=controls, evaluations=spent
        )
        return (
            evaluation if run.log_weight is None else outputs.weighted(evaluation, run.log_weight)
        )

    def _run(self, points: Points) -> BatchRun:
        draw, meter = self._draw(points), self._meter
        meter.spend(runs_per_row(points) * len(points))
        if meter.failed:
            draw.keep_values()
        try:
            run = BatchRun.of(draw, self._simulator(points), len(points))
        except failures.RowError as error:
            meter.counts["made"] -= runs_per_row(points) * (len(points) - error.row - 1)
            raise
        meter.timed(run.timer.seconds, run.timer.waited)
        return run

    def _past_failures(
        self, evaluation: Evaluation, run: BatchRun, points: Points, made: int
    ) -> Evaluation:
        """Count the replications of a batch that gave no number, and put stand-ins there."""
        meter, failed = self._meter, self._meter.failed
        assert failed
        bad = failed_rows(evaluation, run.log_weight)
        if meter.made > made:  # else they were counted when the batch was taped
            meter.counts["failed"] += failed.note_batch(bad, run.draw.drawn, self.output)
        if not bad.any():
            return evaluation
        failed.met += 1
        return (
            evaluation if points.trial and not failed.is_high else failed.patched(evaluation, bad)
        )

    def _checked(self, points: Points) -> Evaluation:
        evaluation = self._simulate(points)
        outputs.require_finite(evaluation)
        return self._as_declared(evaluation)

    def _try(self, points: Points, least: int) -> Evaluation:
        try:
            return self._simulate(points)
        except OutOfCallsError:
            raise
        except failures.FAILURES as error:
            n = len(points)
            missing = np.full(n, np.nan)
            if n <= least or isinstance(error, TooManyDrawsError):
                return Evaluation(missing, n, margin=missing, height=missing)
        halves = [self._try(points.take(rows), least) for rows in (slice(n // 2), slice(n // 2, n))]

        def joined(part: str) -> Any:
            pieces = [(getattr(half, part), half.value.shape) for half in halves]
            return np.concatenate(
                [np.broadcast_to(np.nan if a is None else a, s) for a, s in pieces]
            )

        spent = n + sum(half.evaluations for half in halves)
        return Evaluation(joined("value"), spent, margin=joined("margin"), height=joined("height"))

    def _explained(self, step: Callable[[Points], Any], points: Points) -> Any:
        try:
            return step(points)
        except OutOfCallsError:
            raise
        except failures.FAILURES as error:
            cause, row = failures.locate(error, step, points)
            drawn = self._drawn(points.take(slice(row, row + 1))) if row is not None else {}
            report = failures.report(self.model, self.output, cause, drawn)
            raise failures.with_alternatives(report) from cause

    def _drawn(self, point: Points) -> dict[str, Any]:
        """The inputs of one replication, as far as the model gets."""
        if self._meter.left == 0:
            return {}
        self._meter.spend(1)
        return failures.inputs_of(self._draw(point), self._simulator(point))


# The core's own uses of a Configuration are functions, since a method would be public.


def metered(
    model: Model, params: Mapping[str, Any], output: str | None, points: Points, meter: Meter
) -> Configuration:
    """`Configuration.of`, with every call of the model counted by a meter."""
    unnamed = Configuration(model, params, output or "", (), _meter=meter)
    if not (names := unnamed._names(points)):  # noqa: SLF001
        raise failures.report(model, None, BadOutputError("is an empty dict"), {})
    if output is not None and output not in names:
        raise unknown("output", output, names, f"of model {model.name!r}")
    return replace(unnamed, output=output or names[0], outputs=names)


def with_view(model: Configuration, view: Callable[[Mapping[str, Any]], Any]) -> Configuration:
    """Return the configuration that estimates a function of all the outputs."""
    return replace(model, _view=view)


def single_calls(model: Configuration, points: Points) -> tuple[list[Call], dict[str, Input]]:
    """Return a call for each point, with the values of its inputs, and their laws as first seen."""
    return model._call_by_call(points, lambda found: found.get(model.output)).calls()  # noqa: SLF001


def side_outputs(
    model: Configuration, function: Callable[..., Any], few: Points
) -> tuple[tuple[str, ...], Callable[[Points], Floats]]:
    """Return the names of a side figure's outputs, and what gives a row of values for each."""
    side = replace(model, _conditional=function)
    names = side._names(few)  # noqa: SLF001
    return names, partial(side._every, names)  # noqa: SLF001
