"""Checks on a proposal that the user or the model gave: that it is unbiased, and not wild."""

import numpy as np

from vrkit import Input, Pilot, Plan, UsageError, Variate
from vrkit_estimators.methods.tuning import GivenProposal as Tuned


def check_support(plan: Plan, pilot: Pilot, item: Input, law: Variate) -> None:
    """A proposal may leave out only values at which the output is zero. Look for others."""
    own, name = item.law, item.name
    if own.discrete != law.discrete:
        raise UsageError(f"{law!r} cannot stand in for {own!r}: only one of them is discrete.")
    if own.dimension or own.sequential:
        return
    points = pilot.points(pilot.rows(plan, *Tuned.ROWS)).using(trial=True)
    reach, steps = Tuned.GRID
    grid = np.linspace(-reach, reach, steps)
    with np.errstate(all="ignore"):
        left_out = np.array([np.isneginf(law.logpdf(own.from_normal(z))).any() for z in grid])
    if not left_out.any():
        return
    outside = np.resize(grid[left_out], len(points))
    value = pilot.evaluate(plan, points.with_normals({item.coordinates[0]: outside})).value
    if np.nan_to_num(value).any():
        raise UsageError(
            f"the proposal {law!r} never draws some values of {name!r} at which the output is not "
            "zero, so the estimate would be biased."
        )
    pilot.note(f"{law!r} leaves out part of the law of {name!r}, where a pilot found only zeros")


def check_variance(changed: Plan, pilot: Pilot) -> None:
    """Follow the weighted output into each tail, where no sample would, and see if it dies out."""
    inputs = pilot.survey(changed).evaluation.inputs.values()
    replaced = [item for item in inputs if item.drawn_from is not item.law]
    scores = np.repeat([Tuned.NEAR, Tuned.FAR, -Tuned.NEAR, -Tuned.FAR], Tuned.COPIES)
    for item in replaced[: Tuned.MOST_PROBED]:
        points = (
            pilot.points(Tuned.COPIES).take(np.tile(np.arange(Tuned.COPIES), 4)).using(trial=True)
        )
        value = pilot.evaluate(changed, points.with_normals({item.coordinates[0]: scores})).value
        with np.errstate(all="ignore"):  # what a unit of normal score adds to the second moment
            near, far = (2 * np.log(np.abs(value)) - scores**2 / 2).reshape(2, 2, -1).swapaxes(0, 1)
            wild = np.isfinite(near) & (far > near - Tuned.DECAY)
        if wild.any():
            pilot.warn(
                f"the proposal for {item.name!r} has too thin a tail: the weights are "
                "heavy-tailed, with a variance that is infinite or nearly so, and the interval "
                "cannot be trusted; use a wider proposal"
            )
            return
