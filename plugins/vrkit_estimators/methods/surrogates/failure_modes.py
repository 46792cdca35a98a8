"""A stand-in for an event's margin: the greatest of a few Gaussian processes, one for each mode.

A system fails when any of its modes does, and one stationary process fits the kinks between them
badly, above all where their units differ. So each mode fits only the calls that were made for it
and those that it forecasts sharply (a mixture of experts, by hard EM). For the other modes a call
is an upper bound.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vrkit import Floats, Ints
from vrkit_estimators.methods.surrogate_tuning import Fit, Modes, Search
from vrkit_estimators.methods.surrogates.gaussian_process import GaussianProcess

NOBODY = -1  # in place of the mode that a call was made for


@dataclass(frozen=True)
class Forecast:
    """Each array has a row for each mode."""

    mean: Floats
    deviation: Floats
    slope: Floats

    def indices(self, blur: float, doubt: float = 1.0) -> Floats:
        """Return each mode's margin in standard deviations: Φ of it is the chance that it fails.

        The deviations are `doubt` times the forecast, and allow the boundary to be `blur` off.
        """
        deviation = np.minimum(doubt * self.deviation, doubt**0.5 * Modes.MOST_DOUBT * self.slope)
        return self.mean / (np.hypot(deviation, blur * self.slope) + 1e-100)

    def index(self, blur: float, doubt: float = 1.0) -> Floats:
        """Return the event's margin in standard deviations, which is that of its likeliest mode."""
        return np.max(self.indices(blur, doubt), axis=0)


@dataclass(frozen=True)
class StandIn:
    modes: Sequence[GaussianProcess]

    def __call__(self, positions: Floats) -> Forecast:
        found = np.array([mode.forecast(positions) for mode in self.modes])
        return Forecast(found[:, 0], found[:, 1], np.array([[mode.slope] for mode in self.modes]))


class FailureModes:
    """The calls so far, and the processes that they are shared among."""

    def __init__(self, positions: Floats, margins: Floats) -> None:
        self.positions, self.margins = positions, margins
        self.processes = [GaussianProcess.fit(positions, margins)]
        self._fitted: list[Ints] = [np.arange(len(margins))]
        self._asker: Ints = np.zeros(len(margins), int)
        self._superseded: list[int] = []

    def add(self, positions: Floats, margins: Floats, askers: Ints) -> None:
        """Take in the calls that gave a margin, each with the mode that it was made for."""
        gave = np.isfinite(margins)
        positions, margins, askers = positions[gave], margins[gave], askers[gave]
        self._asker = np.append(self._asker, askers)
        self.positions = np.vstack([self.positions, positions])
        self.margins = np.append(self.margins, margins)

    def start_mode(self, row: int, positions: Floats, margins: Floats) -> None:
        """Start another process from a call and from further ones round it."""
        rows = np.append(row, len(self.margins) + np.arange(len(margins)))
        self.add(positions, margins, np.zeros(len(margins), int))
        self.assign(rows, len(self.processes))
        self._fitted.append(rows)
        self.processes.append(GaussianProcess.fit(self.positions[rows], self.margins[rows]))

    def supersede(self, row: int, position: Floats, margin: float) -> int:
        """Follow up a likelier failure in place of another, and return its row."""
        self.add(position[None], np.array([margin]), np.array([NOBODY]))
        self._superseded.append(row)
        return len(self.margins) - 1

    def assign(self, rows: int | Ints, modes: int | Ints) -> None:
        self._asker[rows] = modes

    def adopt(self, rows: Ints) -> None:
        """Give surprises that cannot be followed up, if they failed, to the nearest modes."""
        rows = rows[self.margins[rows] >= 0]
        self.assign(rows, np.argmin(self._excess(rows), axis=0))

    def release(self, count: int | np.integer) -> None:
        """Take the surprises among the last `count` calls from the modes that they were for."""
        rows = np.arange(len(self.margins) - count, len(self.margins))
        self.assign(rows[self._excess(rows).min(axis=0) > Modes.SURPRISE], NOBODY)

    def surprises(self) -> Ints:
        """Return the calls that are nobody's, and far above the forecasts of all the modes."""
        rows = np.setdiff1d(np.flatnonzero(self._asker == NOBODY), np.array(self._superseded, int))
        return rows[self._excess(rows).min(axis=0) > Modes.SURPRISE]

    def nearest_failure(self, mode: int) -> Floats | None:
        """Return the likeliest of a mode's calls that were in the event."""
        process = self.processes[mode]
        failures = process.positions[process.targets >= 0]
        return failures[np.argmin(np.sum(failures**2, axis=1))] if len(failures) else None

    def hidden(self, mode: int) -> float:
        """Return the share of the latest calls made for a mode in which another one showed."""
        rows = np.flatnonzero(self._asker == mode)[-Modes.LATEST :]
        lost = (self.margins[rows] < 0) & ~np.isin(rows, self._fitted[mode])
        return np.count_nonzero(lost) / Modes.LATEST

    def fit(self) -> StandIn:
        """Share the calls out again, and refit each process whose calls have changed."""
        judged = np.array([self._judged(k) for k in range(len(self.processes))])
        errors, densities = judged.swapaxes(0, 1)
        owner = np.where(np.isfinite(densities).any(axis=0), np.argmax(densities, axis=0), NOBODY)
        dimension = self.positions.shape[1]
        for k, process in enumerate(self.processes):
            own = owner == k
            near = own & (np.abs(self.margins) < Modes.NEAR * process.slope * process.unit)
            enough = np.count_nonzero(near) > Modes.ENOUGH_NEAR * (dimension + 2)
            rows = np.flatnonzero(near if enough else own)
            if len(rows) > dimension and not np.array_equal(rows, self._fitted[k]):
                fresh = errors[k, np.setdiff1d(rows, self._fitted[k])] * process.inflation
                refit = GaussianProcess.fit(self.positions[rows], self.margins[rows], process)
                self.processes[k], self._fitted[k] = _calibrated(refit, process, fresh), rows
        self._retire(owner)
        return StandIn([self._bounded(k) for k in range(len(self.processes))])

    def _excess(self, rows: Ints) -> Floats:
        """Return how many deviations calls are above each mode's forecast, where that is safe."""
        positions, margins = self.positions[rows], self.margins[rows]
        errors, most = [], np.where(margins < 0, *Modes.MOST_EXCUSE)
        for process in self.processes:
            mean, deviation = process.forecast(positions)
            deviation = np.clip(deviation, Search.BLUR * process.slope, most * process.slope)
            errors.append(process.errors(margins, mean, deviation)[0] * (mean < 0))
        return np.array(errors)

    def _judged(self, k: int) -> tuple[Floats, Floats]:
        """Return every call's error under a mode, and its log density if the mode may claim it."""
        process, rows = self.processes[k], self._fitted[k]
        mean, deviation = process.forecast(self.positions)
        mean[rows], deviation[rows] = process.left_out()
        # Else a flat mode that is too sure leaves its values to the steep mode that it hides.
        abroad = (self._asker != k) & (self._asker != NOBODY) & (self.margins < 0)
        deviation[abroad] = np.maximum(deviation[abroad], Modes.ABROAD * process.slope)
        errors, densities = process.errors(self.margins, mean, deviation)
        slopes = np.array([*(each.slope * each.unit for each in self.processes), 0.0])
        sharp = deviation * process.unit < Modes.VAGUE * np.maximum(slopes[k], slopes[self._asker])
        claims = (sharp & (np.abs(errors) < Modes.SURPRISE)) | (self._asker == k)
        return errors, np.where(claims, densities, -np.inf)

    def _retire(self, owner: Ints) -> None:
        """Drop the modes whose calls the others explain better."""
        for k in reversed(range(len(self.processes))):
            own = self.margins[owner == k]
            few = 2 * len(own) <= self.positions.shape[1] + 1
            if few and (own < 0).all() and len(self.processes) > 1:
                del self.processes[k], self._fitted[k]
                self._asker = np.where(self._asker == k, NOBODY, self._asker - (self._asker > k))

    def _bounded(self, k: int) -> GaussianProcess:
        """Tell a mode of the safe calls that it does not fit, where it was in doubt or is wrong."""
        process, others = self.processes[k], self.margins < 0
        others[self._fitted[k]] = False
        positions, bound = self.positions[others], process.squashed(self.margins[others])
        mean, deviation = process.forecast(positions)
        # A flat mode's value may be next to 0 in this one's units, and would read as a near miss.
        bound = np.minimum(bound, -np.minimum(deviation, Modes.OUTSIDE * process.slope))
        told = (mean > bound) | (self._asker[others] == k)
        noise = np.full(np.count_nonzero(told), (Search.BLUR * process.slope) ** 2)
        return process.knowing(positions[told], np.minimum(mean, bound)[told], noise)


def _calibrated(process: GaussianProcess, last: GaussianProcess, errors: Floats) -> GaussianProcess:
    """Inflate the deviations by the mean error of the last fit on calls that it had not seen."""
    is_full = bool(process.kernel.axes.size)
    if is_full != bool(last.kernel.axes.size):  # the errors are those of the other metric
        return replace(process, inflation=Fit.FIRST_INFLATION if is_full else 1.0)
    usual = Fit.INFLATION if is_full else 1.0
    sizes = np.append(np.minimum(np.abs(errors), Fit.MOST_ERROR), [usual] * Fit.INFLATION_POINTS)
    return replace(process, inflation=max(float(sizes.mean()), 1.0))
