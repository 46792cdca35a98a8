"""`quantile` and `shortfall`: where a tail of given probability begins, and its mean.

A pilot locates the tail, and the recipe is fitted to the event of lying in it. The quantile inverts
the weighted tail function; its interval inverts that function's own interval (Woodruff 1952), which
needs no density. The shortfall is q + E[(Y - q)+] / (1 - p), whose error does not depend on q's.
Controls and conditioning correct both by regression, on what they did to that event's estimate.
"""

import math
from dataclasses import replace
from functools import partial
from typing import Unpack

import numpy as np

from vrkit import _clock, _defaults
from vrkit._engine.circumstances import steering
from vrkit._engine.job import Job
from vrkit._engine.opening import open_job
from vrkit._engine.recipes import Recipe
from vrkit._engine.settings import RunSettings
from vrkit._errors import UsageError
from vrkit._inference import diagnostics
from vrkit._inference.advice import RAISE_N, STEER
from vrkit._inference.intervals import Estimate, student
from vrkit._inference.record import RunRecord
from vrkit._modelling.events import above
from vrkit._modelling.loading import ModelLike
from vrkit._plugins.options import convert
from vrkit._reports.calls import records_call
from vrkit._reports.result import Result, result_of
from vrkit._studies.statistics import choosing, inverse_form
from vrkit._studies.statistics.derived import derived
from vrkit._studies.statistics.goals import repeat_until_goal, require_no_checkpoint
from vrkit._studies.statistics.rows import MOST_ROWS, Rows, collect, require_numbers

_PILOT = 0.02
_MOST_PILOTS = 40
_FEW_BEYOND = 10
_FAR = 100  # a tail is far if plain sampling would put fewer replications in it
_FEW_CALLS = 2000  # under such a cap, pilots that approach the tail by stages get nowhere
_COMMON = 0.1  # and a tail of greater chance is not worth the calls that steering takes
_WIDER = 2.0  # times the tail's chance: the event that is sampled must reach round the quantile
_UNSEEN = diagnostics.unseen("a part of the tail")


@records_call
def quantile(
    model: ModelLike, p: float, recipe: str = _defaults.RECIPE, **settings: Unpack[RunSettings]
) -> Result:
    """Estimate the value that an output stays at or below with probability `p`.

    Parameters
    ----------
    model : Model, function or str
        A model, a registered name, `file.py:function` or `module:function`.
    p : float
        The probability, between 0 and 1.
    recipe : str
        Techniques joined by `+`, such as `"is+cv"`.
    **settings
        `n`, `seed`, `params` and the other keywords of `RunSettings`.

    Returns
    -------
    Result
        The quantile (value at risk), with Woodruff's interval.

    Examples
    --------
    >>> result = vrkit.quantile("san", 0.99, output="duration", n=10_000)
    """
    return _study(model, p, recipe, settings, "quantile")


@records_call
def shortfall(
    model: ModelLike, p: float, recipe: str = _defaults.RECIPE, **settings: Unpack[RunSettings]
) -> Result:
    """Estimate an output's mean beyond its `p` quantile: above it, or for `p` < 1/2 below it.

    Parameters
    ----------
    model : Model, function or str
        A model, a registered name, `file.py:function` or `module:function`.
    p : float
        The probability, between 0 and 1.
    recipe : str
        Techniques joined by `+`, such as `"is+cv"`.
    **settings
        `n`, `seed`, `params` and the other keywords of `RunSettings`.

    Returns
    -------
    Result
        The expected shortfall (conditional value at risk).

    Examples
    --------
    >>> result = vrkit.shortfall("san", 0.99, output="duration", n=10_000)
    """
    return _study(model, p, recipe, settings, "shortfall")


class _Tail:
    """The upper tail of some rows, as margins over a level."""

    def __init__(self, rows: Rows, chance: float) -> None:
        self.rows, self.chance = rows, chance
        order = np.argsort(rows.values)[::-1]
        self._values, self._beyond = rows.values[order], np.cumsum(rows.weights[order])
        if len(rows.covariates):  # they correct the tail function near the quantile
            inside = rows.values >= self.start(chance)
            self._beyond += rows.mean(inside).value - self._beyond[np.count_nonzero(inside) - 1]

    def start(self, chance: float) -> float:
        """Return the least margin that is exceeded with at most this chance."""
        place = int(np.searchsorted(self._beyond, chance * (1 + 1e-12), side="right"))
        return math.inf if chance <= 0 else float(self._values[min(place, len(self._values) - 1)])

    def beyond(self) -> int:
        """Return how many replications reached the quantile."""
        return int(np.count_nonzero(self.rows.values >= self.start(self.chance)))

    def quantile(self) -> tuple[Estimate, float]:
        """Return the quantile, and the standard deviation of one crude replication for it."""
        value, values = self.start(self.chance), self.rows.values
        over, reaching = (
            self.rows.mean(side).allowing_for(self.rows.unseen, _UNSEEN)
            for side in (values > value, values >= value)
        )
        # With the quantile's own ties the event is never empty, and for a step the wider of two.
        found = max(over, reaching, key=lambda each: each.observed * each.std_error)
        down, up = found.high - found.value, found.value - found.low
        if np.count_nonzero(values == value) > 1:
            # At an atom the two tails are far from the chance: each must be told from it by itself.
            down, up = reaching.value - reaching.low, over.high - over.value
            found = over if over.observed else found
        low, high = self.start(self.chance + down), self.start(self.chance - up)
        error = (high - low) / 2 / student(self.rows.level, found.freedom)
        crude = math.sqrt(self.chance * (1 - self.chance)) * error / (found.std_error or math.nan)
        warnings = found.warnings if found.observed and self.rows.is_weighted else ()
        warnings += (_UNSEEN,) * (_UNSEEN in found.warnings)
        figures = value, error, found.freedom, low, high, found.variance_error
        return Estimate(*figures, warnings=warnings), crude

    def shortfall(self) -> tuple[Estimate, float]:
        start = self.start(self.chance)
        beyond = np.maximum(self.rows.values - start, 0)
        excess = self.rows.mean(beyond)
        if excess.observed:  # what was not met is taken to go as far as what was
            typical = excess.value / float(self.rows.weights @ (beyond > 0))
            excess = excess.allowing_for(self.rows.unseen * typical, _UNSEEN)
        else:  # nothing shows how far the tail goes on
            excess = replace(excess, std_error=math.inf, low=0.0, high=math.inf, warnings=())
        variance = float(np.sum(self.rows.weights * beyond * beyond)) - excess.value**2
        crude = math.sqrt(variance) / self.chance if variance > 0 else math.nan
        return excess.times(1 / self.chance).shifted(start), crude


def _study(model: ModelLike, p: float, recipe: str, settings: RunSettings, kind: str) -> Result:
    if not 0 < (p := convert(p, float, "p")) < 1:
        raise UsageError(f"a {kind}'s probability must lie between 0 and 1, not {p:g}.")
    parsed = Recipe.parse(recipe)
    require_no_checkpoint(settings, kind)
    with open_job(model, settings, RunSettings) as job:
        require_numbers(job)
        job = replace(job, header={**job.header, kind: p, "statistic": f"{p:.15g} {kind}"})
        result = repeat_until_goal(job, partial(_estimate, p=p, asked=parsed, kind=kind), MOST_ROWS)
    return result_of(job.counted(replace(result, header=job.header)))


def _estimate(job: Job, p: float, asked: Recipe, kind: str) -> RunRecord:
    sign, chance = (1.0, 1 - p) if p >= 0.5 else (-1.0, p)
    pilots, is_far = _LevelPilots(job, sign, chance), job.n * chance < _FAR
    wanted, notes = _reaching(asked, is_far)
    is_aimed, is_open = False, wanted.chooses
    if job.meter.cap is not None and job.n <= _FEW_CALLS and (is_open or steering(wanted)):
        is_aimed = chance <= _COMMON and pilots.aim()
        if is_open and not is_aimed and job.n * chance >= _FEW_BEYOND:
            choosers = [name for name, estimator in wanted.steps if estimator.chooses]
            wanted = choosing.without(wanted, choosers, steered=False)
            notes.append(f"{choosers[0]}: chose {wanted.text}, since calls are too few for a race")
    if wanted.text != _defaults.RECIPE and not is_aimed:
        pilots.pilot(Recipe.parse(_defaults.RECIPE))
    if is_far and wanted.chooses:  # recipes must be raced on the tail itself
        pilots.approach(choosing.without(wanted, list(dict(wanted.steps)), steered=True))
    choice = choosing.chosen(pilots.event(job.n), wanted, is_far, is_aimed)
    recipe, dropped = _reaching(Recipe.parse(choice.recipe), is_far)
    if recipe.text != _defaults.RECIPE:
        pilots.approach(recipe)
    left = job.n if recipe.text == _defaults.RECIPE else max(job.n - pilots.spent, job.n // 2, 2)
    rows = collect(pilots.event(left), recipe, job.streams)
    began = _clock.seconds()
    tail, run = _Tail(rows, chance), rows.run
    found, crude = tail.quantile() if kind == "quantile" else tail.shortfall()
    found = found.shifted(pilots.level).times(sign)
    warnings = list(found.warnings)
    if tail.beyond() < _FEW_BEYOND:
        warnings.append(
            f"only {tail.beyond()} of the replications reached the {kind}, too few for its "
            f"interval to hold; {RAISE_N}, or {STEER}"
        )
    elif math.isinf(found.std_error):
        warnings.append(
            f"too few replications went beyond {sign * (tail.start(chance) + pilots.level):g} to "
            f"show where the tail ends, so the interval is open; {RAISE_N}, or {STEER}"
        )
    if any(text.startswith(diagnostics.HEAVY_WEIGHTS) for text in rows.cautions):
        warnings = [text for text in warnings if not text.startswith(diagnostics.HEAVY_WEIGHTS)]
    seconds = pilots.seconds + choice.seconds + _clock.seconds() - began
    result = replace(
        run,
        asked=asked.text,
        n=run.n + pilots.spent + choice.n,
        cost_seconds=run.cost_seconds + seconds,
        notes=[*notes, *choice.notes, *dropped, *rows.notes],
        warnings=rows.circumstances.advised([*rows.cautions, *warnings]),
        found=found,
        crude_deviation=crude,
    )
    is_plain = recipe.text == _defaults.RECIPE or not 0 < found.std_error < math.inf
    return result if is_plain else result.against_crude()


def _reaching(recipe: Recipe, is_far: bool) -> tuple[Recipe, list[str]]:
    """Return the recipe without conditioning, and a note, if that keeps it from reaching the tail.

    Conditioning gives the chance of passing one level. To find the level the replications must go
    there, and no proposal steers an input that is integrated out.
    """
    names = choosing.smoothing(recipe)
    if not names or not (is_far or steering(recipe)):
        return recipe, []
    changed = choosing.without(recipe, names, steered=True)
    note = (
        f"{names[0]}: left out, since an input that is integrated out cannot be steered into the "
        f"tail; the recipe is {changed.text}"
    )
    return changed, [note]


class _LevelPilots:
    """Pilot runs that move a threshold towards the quantile, for the recipe to be fitted to."""

    def __init__(self, job: Job, sign: float, chance: float) -> None:
        self._job, self._sign, self._chance = job, sign, chance
        self.level, self.spent, self.seconds = 0.0, 0, 0.0
        self._pilots, self._is_near = 0, False

    def event(self, n: int) -> Job:
        """Return the job of estimating the chance of passing the level."""
        name, sign, level = self._job.estimand.base.output, self._sign, self.level
        return derived(
            self._job, lambda outputs: above(sign * np.asarray(outputs[name], float), level), n=n
        )

    def aim(self) -> bool:
        """Put the level a little short of the quantile by inverse FORM. Return whether it could."""
        job, made, began = self._job, self._job.meter.made, _clock.seconds()
        if not inverse_form.suits(job):
            return False
        found = inverse_form.margin(self.event(job.n), _WIDER * self._chance)
        self.spent += job.meter.made - made
        self.seconds += _clock.seconds() - began
        self.level += found or 0.0
        self._is_near = found is not None
        return self._is_near

    def pilot(self, recipe: Recipe) -> bool:
        """Move the level to the quantile, or as far as was seen. Return whether it was steered."""
        job = self._job
        n = max(round(_PILOT * job.n), min(job.n // 4, 2000), 2)
        rows = collect(self.event(n), recipe, job.streams.child(f"tail {self._pilots}"))
        tail = _Tail(rows, self._chance)
        step = tail.start(self._chance)
        self.level += step
        self.spent, self.seconds = self.spent + rows.run.n, self.seconds + rows.run.cost_seconds
        # Ties do not count: an output that is nearly always 0 has shown nothing of its tail.
        is_passed = np.count_nonzero(rows.values > step) >= _FEW_BEYOND
        self._is_near = bool(is_passed or (rows.is_weighted and not step))
        self._pilots += 1
        return rows.is_weighted

    def approach(self, recipe: Recipe) -> None:
        most = math.inf if self._job.meter.cap is None else self._job.n / 3
        while not self._is_near and self._pilots < _MOST_PILOTS and self.spent <= most:
            if not self.pilot(recipe):
                break
