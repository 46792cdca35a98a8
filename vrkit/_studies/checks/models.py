"""A model's contract: all that it declares agrees with crude simulation."""

import time
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from vrkit._digits import rough
from vrkit._engine.job import Job
from vrkit._engine.opening import open_job
from vrkit._errors import VrkitError
from vrkit._interfaces.model import Model, exact_means
from vrkit._modelling.configuration import Configuration
from vrkit._modelling.evaluation import Evaluation, Integrand
from vrkit._sampling.design import Batch
from vrkit._sampling.points import Points
from vrkit._studies.checks import controls
from vrkit._studies.checks.contract import (
    BreachError,
    Outcome,
    UncheckableError,
    attempt,
    failure,
    optional,
    require,
)
from vrkit._studies.checks.controls import Simulation
from vrkit._studies.checks.means import Mean, agree

_USUAL = 1 << 18  # replications, which show a mean that is off by 2% of a standard deviation
_SECONDS = 8.0  # a slow model's simulation stops here, unless n was given
_MOST_OUTPUTS = 32  # each takes simulations of its own
_CRUDE = "crude simulation"


def check(model: Model, params: Mapping[str, Any], n: int | None, seed: int) -> Iterator[Outcome]:
    with open_job(model, {"params": params, "n": n or _USUAL, "seed": seed}) as job:
        yield from _Examination(job, hurried=n is None).outcomes()


class _Examination:
    def __init__(self, job: Job, hurried: bool) -> None:
        self._job, self._hurried = job, hurried
        self._crude: dict[str, Simulation] = {}
        self._best: dict[str, Mean] = {}
        """For an output: a mean that is surer than crude simulation's."""
        self._with_controls: dict[str, Simulation] = {}

    def outcomes(self) -> Iterator[Outcome]:
        job = self._job
        try:
            self._with_controls[""] = self._plain(job.estimand.base)
        except VrkitError as error:
            yield failure("runs", error)
            return
        yield attempt("runs", self._runs)
        if job.model.strata:
            yield attempt("strata", self._strata)
        base = job.estimand.base
        each = [base.with_output(output) for output in base.outputs[:_MOST_OUTPUTS]]
        if others := base.outputs[_MOST_OUTPUTS:]:
            reason = f"only the first {_MOST_OUTPUTS} outputs are checked"
            yield Outcome(f"{len(others):,} more outputs", "skipped", reason)
        if exact_means(job.model):
            yield from self._over(each, "exact value", self._exact, "")
        for name in job.model.conditionals:
            yield from self._over(each, f"conditional {name}", self._conditional, name)
        for name in job.model.proposals:
            yield from self._over(each, f"proposal {name}", self._proposal, name)
        for where, simulation in self._with_controls.items():
            yield from controls.check(simulation, where)

    def _over(self, each: list[Configuration], label: str, step: Any, name: str) -> list[Outcome]:
        """Check a declaration on each output; `step` returns None for one that it leaves out."""
        found = []
        for configuration in each:
            check = f"{label} for {configuration.output}" if len(each) > 1 else label
            found.append(attempt(check, step, configuration, name))
        covered = [outcome for outcome in found if outcome.detail]
        return covered or [Outcome(label, "skipped", "it does not apply to these parameters")]

    def _simulate(self, integrand: Integrand, label: str) -> Simulation:
        job, simulation, began = self._job, Simulation(), time.process_time()
        streams = job.streams.child(f"check {label}")
        for start in range(0, job.n, job.rows):
            batch = Batch(streams, start, min(job.rows, job.n - start))
            points = batch.independent().using(controls=True)
            simulation.add(points, integrand(points))
            if self._hurried and time.process_time() - began > _SECONDS:
                break
        return simulation

    def _plain(self, configuration: Configuration) -> Simulation:
        if configuration.output not in self._crude:
            self._crude[configuration.output] = self._simulate(configuration, "crude")
        return self._crude[configuration.output]

    def _few(self) -> Points:
        return Batch(self._job.streams.child("check few"), 0, 64).independent()

    def _runs(self) -> str:
        require(not self._job.warnings, "; ".join(self._job.warnings))
        base = self._job.estimand.base
        for output in base.outputs[1:_MOST_OUTPUTS]:
            base.with_output(output)(self._few())
        return f"{self._plain(base).output.mean(_CRUDE).n:,} replications"

    def _strata(self) -> None:
        name, inputs = self._job.model.strata, self._job.estimand.base(self._few()).inputs
        is_drawn = name in inputs or any(name in item.coordinates for item in inputs.values())
        require(is_drawn, f"{name!r} is not among its inputs: {', '.join(inputs)}")

    def _exact(self, configuration: Configuration, _: str) -> str | None:
        if (value := configuration.exact()) is None:
            return None
        require(np.isfinite(value), f"it is {value}")
        exact = self._best[configuration.output] = Mean("the exact value", value)
        try:
            crude = self._plain(configuration).output.mean(_CRUDE)
            return f"within {rough(agree(crude, exact))} of {_CRUDE}"
        except BreachError:
            del self._best[configuration.output]
            raise

    def _conditional(self, configuration: Configuration, name: str) -> str | None:
        conditioned = configuration.conditioned(name, self._few())
        if conditioned is None:
            return None
        simulation = self._simulate(conditioned, f"conditional {name}")
        self._with_controls.setdefault(f" in {name}", simulation)
        return self._judged(configuration, simulation.output.mean(f"the conditional {name!r}"))

    def _proposal(self, configuration: Configuration, name: str) -> str | None:
        if not (laws := optional(configuration.proposal, name)):
            return None

        def proposed(points: Points) -> Evaluation:
            return configuration(points.using(proposal=lambda each: each.proposal(name)))

        before, after = configuration(self._few()), optional(proposed, self._few())
        is_weighed = after.log_weight is not None and after.log_weight.any()
        if not (is_weighed or laws.keys() & after.inputs.keys()):
            require(
                not np.array_equal(before.value, after.value),
                f"it changes nothing: the model draws no input named {', '.join(laws)}",
            )
        simulation = self._simulate(proposed, f"proposal {name}")
        return self._judged(configuration, simulation.output.mean(f"the proposal {name!r}"))

    def _judged(self, configuration: Configuration, found: Mean) -> str:
        """Compare a mean with the exact value, crude simulation, or another declaration's mean."""
        crude = self._plain(configuration).output.mean(_CRUDE)
        if crude.doubt and not found.doubt and configuration.output not in self._best:
            self._best[configuration.output] = found
            raise UncheckableError(f"there is nothing to compare it with: {crude.doubt}")
        if not crude.doubt and not (found.value or found.error):
            require(abs(crude.value) < 6 * crude.error, f"it gives 0 every time, but {crude}")
        reference = self._best.get(configuration.output, crude)
        return f"within {rough(agree(found, reference))} of {reference.source}"
