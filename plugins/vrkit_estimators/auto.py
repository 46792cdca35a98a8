"""`auto`: race the techniques on short trials, and run the winner on fresh streams.

First it asks whether plain sampling sees the output at all. If part of the mean is too rare for
that, the sampling is steered: any other recipe can look precise merely because it never met that
part. Then each technique in turn challenges the best recipe so far, and is dropped unless it helps.
A run too small for a race takes the techniques that can do no harm. It knows techniques only by
the traits that they declare.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from vrkit import Estimator, Race, Stage, Trial

_FEW_CALLS = 2000  # a cap up to which saving calls is worth any time
_ENOUGH_HITS, _RARE = 20, 0.02
_HIDDEN = 1.5  # times the deviation that a plain trial shows
# A relative deviation that comes from weights, which designs and controls miss.
_NOISY_WEIGHTS = 2.5
_WORTH = 1.15
_SIGNIFICANT, _LIKELY = 2.3, 0.5  # standard errors by which a variance must be lower
_FAR_AHEAD = 3.0  # times less deviation than plain sampling
_OUT_OF_REACH = 30.0  # this far ahead, weights add noise, and fitting them is the slowest trial
_TELLING_ROWS = 1000  # a shorter trial gives a safe technique the benefit of the doubt
_AGREE = 5.0  # standard errors between two estimates


class Auto(Estimator):
    """Choose the most efficient recipe by a race on pilots. Other techniques given are kept."""

    chooses = True
    combines = False

    def choose(self, race: Race) -> Sequence[str]:
        # Configurations that are compared always share their numbers.
        shared = [part for part in race.techniques if race.traits(part).joins][:1]
        frugal = [part for part in race.techniques if race.traits(part).frugal]
        if frugal and race.calls is not None and race.calls <= _FEW_CALLS:
            return [*shared, frugal[0]]
        candidates = [
            part
            for part in race.techniques
            if race.traits(part).priority is not None and part not in (*shared, *frugal)
        ]
        plain = race.trial(shared) or race.trial([])
        assert plain is not None
        steering = [part for part in candidates if race.steers(part) and not plain.steers]
        safe = [part for part in candidates if _name(part) == part and race.is_safe(part)]
        smooth = [part for part in safe if race.traits(part).smooths]
        offer = _Offer(candidates, steering, safe, smooth)
        return _raced(race, plain, offer) if race.is_open else _unraced(race, plain, offer)


@dataclass(frozen=True)
class _Offer:
    """The techniques to choose from, in order of priority, and some kinds among them."""

    every: Sequence[str]
    steering: Sequence[str]
    safe: Sequence[str]
    """Those that say they can do this model no harm, in their default forms."""
    smooth: Sequence[str]
    """The safe ones that integrate something out."""


def _unraced(race: Race, plain: Trial, offer: _Offer) -> Sequence[str]:
    """Choose for a run too small for a race."""
    if offer.steering and (plain.hits < 2 or not _varies(plain)):
        return _together(race, plain.parts, [offer.steering[0], *offer.smooth])
    # A design may cost too much time to be safe, but not in so small a run.
    designs = [part for part in offer.every if race.traits(part).stage is Stage.POINTS]
    worth = [part for part in offer.safe if _repays_its_pilot(race, plain, part)]
    return _together(race, plain.parts, [*worth, *designs[:1]])


def _raced(race: Race, plain: Trial, offer: _Offer) -> Sequence[str]:
    best, tried = _steered(race, plain, offer.steering), set[str]()

    def skips(part: str) -> bool:
        is_ahead = best.deviation * _OUT_OF_REACH < plain.deviation and not best.steers
        # Another design can win a short trial by chance, and then converge more slowly.
        is_rival = best.unit > 2 and race.traits(part).stage is Stage.POINTS
        return is_ahead and (part in offer.steering or is_rival) and part not in offer.safe

    def beats(trial: Trial, leader: Trial) -> bool:
        nonlocal best
        tried.add(part := trial.parts[-1])
        # Safe is beside plain sampling: controls can spoil a design's faster convergence.
        is_near_plain = leader.deviation * _FAR_AHEAD > plain.deviation or part in offer.smooth
        is_safe = part in offer.safe and is_near_plain and not leader.steers
        best = trial if _beats(trial, leader, is_safe, timed=race.calls is None) else leader
        return best is trial

    best = race.search(best, _challengers(race, plain, best, offer), beats, skips)
    if best.steers or race.is_open:
        return best.parts
    return _together(race, best.parts, [part for part in offer.safe if part not in tried])


def _challengers(race: Race, plain: Trial, best: Trial, offer: _Offer) -> list[str]:
    """Return the techniques that are worth a trial on top of the first recipe, in turn."""
    parts = list(offer.every)
    if not (best.steers or _is_common_event(plain)):
        # Steering has had its trial, and a second one on top of other techniques is slow.
        trials = {part: race.trial([*plain.parts, part]) for part in offer.steering[:1]}
        promising = [
            p for p, trial in trials.items() if trial and _beats(trial, plain, timed=False)
        ]
        parts = [part for part in parts if part not in offer.steering or part in promising]
    parts.sort(key=lambda part: _turn(race, part, offer.safe))
    if best.steers and not (best.sound and best.deviation < _NOISY_WEIGHTS * abs(best.estimate)):
        parts = list(offer.smooth)
    return [part for part in parts if race.traits(part).combines]


def _steered(race: Race, plain: Trial, steering: Sequence[str]) -> Trial:
    """Return a steered trial if plain sampling misses part of the mean, and else the plain one."""
    is_blind = not _varies(plain) or plain.hits < min(_ENOUGH_HITS, _RARE * plain.rows)
    if _is_common_event(plain) and plain.sound:
        return plain
    tried: list[Trial] = []
    for part in steering:
        if tried and not (is_blind and race.is_open):
            break
        if trial := race.trial([*plain.parts, part]):
            tried.append(trial)
            if trial.sound or trial.hits >= _ENOUGH_HITS:
                break
    # A search that found nothing in a trial may still do so with the whole run's pilots.
    steered = next((trial for trial in tried if _varies(trial)), tried[0] if tried else plain)
    if is_blind:
        return steered if _varies(steered) or not plain.estimate else plain
    if steered.hidden > _HIDDEN * plain.deviation or (steered.sound and _disagree(steered, plain)):
        return steered
    # A plain trial that is in doubt has probably seen too little of its variance.
    deviation = math.hypot(plain.deviation, steered.hidden)
    return steered if not plain.sound and steered.deviation < deviation / 2 else plain


def _repays_its_pilot(race: Race, plain: Trial, part: str) -> bool:
    """Fitting controls takes a quarter of a small run, so they must at least halve the error."""
    if race.traits(part).stage is not Stage.REDUCTION:
        return True
    trial = race.trial([*plain.parts, part])
    return bool(trial and trial.deviation < plain.deviation / 2)


def _turn(race: Race, part: str, safe: Sequence[str]) -> int:
    """Safe techniques come first, in all their forms; but other forms of a design come last."""
    if part != _name(part) and race.traits(part).stage is Stage.POINTS:
        return 2
    return int(_name(part) not in safe or race.steers(part))


def _is_common_event(trial: Trial) -> bool:
    """Whether its values are 0 or one other, and often both, so that nothing can hide."""
    chance = trial.hits / trial.rows
    if not _RARE <= chance < 1:
        return False
    return math.isclose(
        trial.deviation, abs(trial.estimate) * math.sqrt(1 / chance - 1), rel_tol=0.01
    )


def _varies(trial: Trial) -> bool:
    return bool(trial.hits) and (trial.sound or trial.deviation > 1e-9 * abs(trial.estimate))


def _disagree(trial: Trial, other: Trial) -> bool:
    apart = abs(trial.estimate - other.estimate) - 1e-9 * abs(other.estimate)
    return apart > _AGREE * math.hypot(trial.std_error, other.std_error)


def _beats(trial: Trial, best: Trial, is_safe: bool = False, timed: bool = True) -> bool:
    """Whether it would be more efficient at full size: clearly, unless it is safe."""
    if not (trial.sound and best.deviation) or _disagree(trial, best):
        return False
    ratio = (best.deviation / max(trial.deviation, 1e-9 * best.deviation)) ** 2
    # A further technique must prove its worth. Of two forms of one, the first has no better claim.
    same = sorted(map(_name, trial.parts)) == sorted(map(_name, best.parts))
    proof = _LIKELY if same or is_safe else _SIGNIFICANT
    if is_glance := is_safe and trial.rows < _TELLING_ROWS:
        proof = -_LIKELY
    if ratio < math.exp(proof * math.hypot(trial.error, best.error)):
        return False
    if trial.warnings - best.warnings and trial.deviation:
        return False
    # A design whose units grow with n gains more as they do: follow the power law seen so far.
    if trial.unit > 2 * best.unit and ratio > 1:
        ratio *= (trial.final_unit / trial.unit) ** min(math.log(ratio) / math.log(trial.unit), 1.0)
    if is_glance:  # the time of so short a trial is mostly overhead
        return True
    return bool(ratio * (best.seconds / trial.seconds if timed else 1.0) > _WORTH)


def _together(race: Race, parts: Sequence[str], more: Sequence[str]) -> list[str]:
    chosen = list(parts)
    for part in more:
        chosen += [part] * race.allows([*chosen, part])
    return chosen


def _name(part: str) -> str:
    return part.partition(":")[0]
