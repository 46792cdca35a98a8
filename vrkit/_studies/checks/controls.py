"""A model's controls: each has the mean, the variance and the conditional means declared."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from vrkit._digits import rough
from vrkit._modelling.evaluation import Evaluation
from vrkit._sampling.points import Points
from vrkit._studies.checks.contract import (
    BreachError,
    Outcome,
    UncheckableError,
    attempt,
    require,
    skip_unless,
)
from vrkit._studies.checks.means import ROUNDING, Mean, Sums, agree, unseen

_PARTS = (1, 2, 16)  # an input's range is taken whole, and cut coarsely and finely


@dataclass
class Simulation:
    """What the replications so far have shown."""

    output: Sums = field(default_factory=Sums)
    controls: dict[str, Sums] = field(default_factory=lambda: defaultdict(Sums))
    given: dict[tuple[str, str], dict[tuple[int, int], Sums]] = field(default_factory=dict)
    """For a control and an input: the sums in each part k of so many of that input's range."""

    def add(self, points: Points, evaluation: Evaluation) -> None:
        self.output.add(evaluation.value)
        for name, control in evaluation.controls.items():
            self.controls[name].add(control.values)
            for key, values in control.given.items():
                parts = self.given.setdefault((name, key), defaultdict(Sums))
                if any(key in item.coordinates for item in evaluation.inputs.values()):
                    for count in _PARTS:
                        part = (points.uniform(key) * count).astype(int)
                        for k in range(count):
                            parts[k, count].add(values[part == k])


def check(simulation: Simulation, where: str) -> Iterator[Outcome]:
    controls = simulation.controls
    for name, sums in controls.items():
        if (base := name.removesuffix("^2")) != name and base in controls:
            slack = ROUNDING * controls[base].extent ** 2
            yield attempt(f"variance of control {base}{where}", _centred, sums, "variance", slack)
        else:
            yield attempt(f"mean of control {name}{where}", _centred, sums, "mean", 0.0)
    for (name, key), parts in simulation.given.items():
        label = f"mean of control {name} given {key}{where}"
        yield attempt(label, _given, controls[name], parts, key)


def _centred(sums: Sums, part: str, slack: float) -> str:
    found = sums.mean("it")
    skip_unless(sums.extent, f"it was the same in all {len(sums):,} replications")
    return f"within {rough(_is_zero(found, part, 1, slack))}"


def _is_zero(found: Mean, part: str, comparisons: int, slack: float) -> float:
    try:
        return agree(found, Mean("zero", 0.0), comparisons, slack)
    except BreachError:
        raise BreachError(
            f"the declared {part} is too {'low' if found.value > 0 else 'high'} by "
            f"{rough(abs(found.value))} ± {rough(found.error)}"
        ) from None


def _given(whole: Sums, parts: Mapping[tuple[int, int], Sums], key: str) -> str:
    require(parts, f"{key!r} is not an input of one number, nor one coordinate of an input")
    skip_unless(whole.extent, f"it was the same in all {len(whole):,} replications")
    if not parts[0, 1].extent and not parts[0, 1].mean("it").value:
        return "exactly"
    margins, doubts = [], []
    for (k, count), sums in parts.items():
        # In some parts, such as where an option is far from paying, the mean comes from rare cases.
        slack = unseen(whole.extent, len(sums))
        try:
            margins.append(_is_zero(sums.mean("it"), "mean", len(parts), slack))
        except UncheckableError as doubt:
            doubts.append(doubt)
        except BreachError as breach:
            where = f"between the quantiles {k / count:g} and {(k + 1) / count:g} of {key}, "
            raise BreachError(where * (count > 1) + str(breach)) from None
    if len(margins) < 2:
        raise doubts[0]
    return f"within {rough(max(margins))} in {len(margins) - 1} parts of its range"
