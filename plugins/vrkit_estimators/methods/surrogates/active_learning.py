"""Active learning of an event's boundary, in batches (after AK-MCS; Echard and others 2011).

Each round calls the model where the stand-in is likeliest to misclassify, and at some `probes`. A
call that is well above every mode's forecast is a surprise: the gradient there is taken, and
unless a known mode has the like, it starts another.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from vrkit import Floats, Ints
from vrkit_estimators.methods.limit_state import LimitState
from vrkit_estimators.methods.surrogate_tuning import Modes, Probes, Search, Training
from vrkit_estimators.methods.surrogates import regions
from vrkit_estimators.methods.surrogates.failure_modes import NOBODY, FailureModes, StandIn
from vrkit_estimators.methods.surrogates.probes import Prober, apart, clipped, unit
from vrkit_estimators.methods.surrogates.regions import Regions


@dataclass(frozen=True)
class Learnt:
    stand_in: StandIn
    regions: Regions
    calls: int
    met: bool
    """Whether any call was in the event."""
    complete: bool
    """Whether the stand-in accounts for every call that was."""


class Learner:
    """Spends at most `budget` more calls of a limit state, after those of a first design."""

    def __init__(self, space: LimitState, positions: Floats, margins: Floats, budget: int) -> None:
        self._space, self._left, self._budget = space, budget, budget
        self._modes, self._prober = FailureModes(positions, margins), Prober(space)
        self._reach = Training.FIRST_REACH

    def learn(self, probes: int) -> Learnt:
        batch = max(-(-self._budget // Training.ROUNDS), Training.LEAST_BATCH)
        stand_in, found = self._refit(np.empty((0, self._space.dimension)))
        spare = Probes.IF_SETTLED * max(self._space.dimension / Probes.USUAL_INPUTS, 1)
        calm, rounds = False, [(stand_in, found)]
        while self._left > 0:
            settled = found.doubtful < Training.SETTLED
            # Calls that the boundary does not need go to further probes.
            wanted = int(probes * (spare if settled else 1)) - len(self._prober)
            is_late = self._left < (1 - Training.USUAL) * self._budget
            if calm and (found.doubtful < Training.FAIR if is_late else settled and wanted <= 0):
                break
            # Until the event is met, nothing says how far out a probe should go.
            if not self._met and self._left > (1 - Probes.PATIENCE) * self._budget:
                wanted = 0
            far = max(min(wanted, batch if settled else -(-probes // Probes.ROUNDS), self._left), 0)
            near = batch // 4 if settled else max(batch - far, batch // 2)
            positions, askers = self._doubtful(found, min(near, self._left - far))
            positions = np.vstack(
                [positions, self._prober.next(stand_in, found.design_points, far)]
            )
            margins = self._call(positions)
            self._modes.add(positions, margins, np.append(askers, np.full(far, NOBODY)))
            self._modes.release(np.count_nonzero(np.isfinite(margins)))
            calm = not self._follow_surprises() and found.doubtful < 1.5 * Training.FAIR
            stand_in, found = self._refit(found.design_points)
            calm &= self._complete  # a sharper fit may show that a failure is no known mode's
            rounds.append((stand_in, found))
        stand_in, found = self._surest(rounds[-Training.RECALLED :])
        found = regions.refined(stand_in, self._space, found)
        return Learnt(stand_in, found, self._budget - self._left, self._met, self._complete)

    def _surest(self, rounds: Sequence[tuple[StandIn, Regions]]) -> tuple[StandIn, Regions]:
        """Return the last stand-in, with an earlier fit of each mode that has gone astray.

        One stray call can give a refit a false region. The earlier fit must be far surer, and must
        allow every failure that the last one does.
        """
        last, found = rounds[-1]
        if found.doubtful < Training.ASTRAY:
            return last, found
        failures = self._modes.positions[self._modes.margins >= 0]
        failures = failures[last(failures).index(Training.ALLOWED) > -1]
        modes, least = list(last.modes), found.log_missed_by_mode
        for stand_in, then in reversed(rounds[:-1]):
            for k, missed in enumerate(then.log_missed_by_mode[: len(modes)]):
                tried = [*modes[:k], stand_in.modes[k], *modes[k + 1 :]]
                is_surer = missed + np.log(Training.SURER) < least[k]
                if is_surer and (StandIn(tried)(failures).index(Training.ALLOWED) > -1).all():
                    modes, least[k] = tried, missed
        return StandIn(modes), self._search(StandIn(modes), found.design_points)

    @property
    def _met(self) -> bool:
        return bool((self._modes.margins >= 0).any())

    @property
    def _complete(self) -> bool:
        return not (self._modes.margins[self._modes.surprises()] >= 0).any()

    def _call(self, positions: Floats) -> Floats:
        self._left -= len(positions)
        return self._space.score(positions) if len(positions) else np.zeros(0)

    def _refit(self, design_points: Floats) -> tuple[StandIn, Regions]:
        stand_in = self._modes.fit()
        found = self._search(stand_in, design_points)
        self._prober.aim(found.design_points)
        return stand_in, found

    def _search(self, stand_in: StandIn, design_points: Floats) -> Regions:
        """FORM starts from the last design points, from calls in the event, and at random."""
        third, failures = Search.STARTS // 3, self._modes.positions[self._modes.margins >= 0]
        known = np.vstack([design_points[:third], apart(failures, design_points[:third], third)])
        radius = np.linalg.norm(design_points[0]) if len(design_points) else Search.FIRST_RADIUS
        outward = max(float(radius), 1.0) * unit(self._space.noise(Search.STARTS - len(known)))
        return regions.find(stand_in, self._space, np.vstack([known, outward]), failures)

    def _doubtful(self, found: Regions, count: int) -> tuple[Floats, Ints]:
        """Return positions near the stand-in's boundary, and the mode that each is for."""
        indices = found.forecast.indices(Search.BLUR)
        mode, closeness = indices.argmax(axis=0), -np.abs(indices.max(axis=0) - Training.INSIDE)
        sizes = Training.TEMPER * found.log_weights + special.log_ndtr(closeness)
        missed = found.log_missed - special.logsumexp(found.log_missed)
        for k in np.unique(mode):
            rows, calls = mode == k, len(self._modes.processes[k].positions)
            young = calls < Training.YOUNG * self._space.dimension
            share = Training.TEMPER_MODES * special.logsumexp(missed[rows])
            if young and closeness[rows].max() > -Training.NEAR:
                share = 0.0
            sizes[rows] += share - np.log(calls) - special.logsumexp(sizes[rows])
        picked = regions.chosen(sizes, count, self._space)
        positions, mode = found.positions[picked], mode[picked]
        reach = np.hypot(self._reach, np.sqrt(self._space.dimension))
        positions = unit(positions) * np.minimum(np.linalg.norm(positions, axis=1), reach)[:, None]
        self._reach += Training.REACH_GROWTH
        # A mode that has only been met far out is approached from there, inside its own region.
        for row, fraction in enumerate(special.ndtr(self._space.noise(count + 1)[:count, 0])):
            failure = self._modes.nearest_failure(mode[row])
            if failure is None:
                continue
            if np.linalg.norm(failure) > np.linalg.norm(positions[row]) + Training.FAR_OUT:
                positions[row] += Training.APPROACH * fraction * (failure - positions[row])
        return self._deeper(positions, mode), mode

    def _deeper(self, positions: Floats, mode: Ints) -> Floats:
        """Move calls into a mode's region as far as other modes have hidden it outside."""
        fractions = special.ndtr(self._space.noise(len(mode) + 1)[:-1, :1])
        for k in np.unique(mode):
            rows, process = mode == k, self._modes.processes[k]
            if self._modes.nearest_failure(k) is not None:
                depth = Training.DEEPER * self._modes.hidden(k) * fractions[rows]
                positions[rows] += depth * unit(process.gradients(positions[rows]))
        return positions

    def _follow_surprises(self) -> bool:
        """Follow up the highest surprises, and return whether there were any."""
        for followed in range(Modes.FOLLOWED):
            rows = self._modes.surprises()
            is_full = len(self._modes.processes) >= Modes.MOST
            if not len(rows) or is_full or self._left <= 2 * self._space.dimension + 2:
                self._modes.adopt(rows)
                return bool(followed or len(rows))
            bent = self._follow(self._at_boundary(int(rows[np.argmax(self._modes.margins[rows])])))
            if bent is not None:  # the others beside it can wait for that mode's next fit
                normal = unit(self._modes.processes[bent].normal)
                beside = unit(self._modes.positions[rows]) @ normal > Modes.BESIDE
                self._modes.assign(rows[beside], bent)
                break
        return True

    def _at_boundary(self, row: int) -> int:
        """Slide a failure towards the origin, since deep in the event a margin may be flat."""
        at, modes = self._modes.positions[row], self._modes
        low, high = self._prober.index / max(float(np.linalg.norm(at)), 1e-9), 1.0
        for _ in range(Modes.BISECTIONS if modes.margins[row] >= 0 and low < Modes.DEEP else 0):
            middle = (low + high) / 2
            margin = self._call(middle * at[None])
            if margin[0] < 0:
                low = middle
            else:
                high, row = middle, modes.supersede(row, middle * at, margin[0])
        return row

    def _follow(self, row: int) -> int | None:
        """Return the known mode that a surprise belongs to, or start another."""
        processes = self._modes.processes
        at, margin = self._modes.positions[row], self._modes.margins[row]
        known = np.vstack([process.gradients(at[None]) for process in processes])
        k = int(np.argmax([p.mean(at[None])[0] / (p.slope + 1e-300) for p in processes]))
        steps = Modes.STEP * np.linalg.qr(np.column_stack([known[k], at]), mode="complete")[0].T
        steps[0] *= -1 if steps[0] @ known[k] > 0 else 1
        # Two steps mostly show that this is only a bend in the likeliest mode. The slope down its
        # gradient may agree by chance, but another mode also rises outward, across that gradient.
        margins = self._call(at + steps[:2])
        rises = processes[k].squashed(margins) - processes[k].squashed(np.array([margin]))
        least, most = np.multiply(Modes.SAME_SLOPE, -steps[0] @ known[k])
        if not (least < -rises[0] < most and (abs(rises[1:]) < -Modes.SIDEWAYS * rises[0]).all()):
            margins = np.append(margins, self._call(at + steps[2:]))
            gave = np.isfinite(margins)
            direction = unit(steps[gave].T @ (margins[gave] - margin))
            usual = [process.normal for process in processes]
            cosines = np.max(unit(np.array([known, usual])) @ direction, axis=0)
            k = int(np.argmax(cosines))
            if cosines[k] < Modes.SAME and gave.all():
                gradient = steps.T @ (margins - margin) / Modes.STEP**2
                climbed, heights = self._climb(at, margin, gradient)
                self._modes.start_mode(
                    row, np.vstack([at + steps, climbed]), np.append(margins, heights)
                )
                return None
        self._modes.assign(row, k)
        self._modes.add(at + steps[: len(margins)], margins, np.full(len(margins), k))
        return k

    def _climb(self, at: Floats, margin: float, gradient: Floats) -> tuple[Floats, Floats]:
        """Take Newton's steps from a safe call, since a mode that never failed is soon written off.

        Return the calls at which the margin rose.
        """
        positions, margins, slope = [at], [margin], float(np.linalg.norm(gradient)) + 1e-300
        while margins[-1] < 0 and len(margins) <= Modes.CLIMBS and self._left > 0:
            length = min(Modes.STEP - margins[-1] / slope, Modes.LONGEST_CLIMB)
            ahead = clipped(positions[-1] + length * unit(gradient))
            if not (found := self._call(ahead[None])[0]) > margins[-1]:
                break
            positions, margins = [*positions, ahead], [*margins, found]
        return np.array(positions)[1:], np.array(margins)[1:]
