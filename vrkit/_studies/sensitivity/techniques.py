"""What each technique of a recipe does for Sobol' indices. It goes by their stages and traits."""

from collections.abc import Sequence
from dataclasses import dataclass

from vrkit import _defaults
from vrkit._engine import search
from vrkit._engine.estimator import Stage
from vrkit._engine.job import Job
from vrkit._engine.recipes import Recipe
from vrkit._errors import UsageError
from vrkit._plugins import registry

_CONTROL_SHARE, _FRUGAL_SHARE = 0.2, 0.5
_FEW_CALLS = 4000  # up to this cap, a frugal technique is the one to find a rare event


@dataclass(frozen=True)
class Techniques:
    parts: Sequence[str]
    """As they were written."""
    chooses: bool

    @classmethod
    def of(cls, recipe: Recipe) -> "Techniques":
        parts = []
        for (name, estimator), spec in zip(recipe.steps, recipe.specs, strict=True):
            if estimator.chooses or estimator.joins or name == _defaults.RECIPE:
                continue
            if estimator.stage is Stage.INTEGRAND:
                raise UsageError(
                    f"{name!r} cannot be used for sensitivity: it replaces the output by another "
                    "with the same mean, whose inputs matter differently."
                )
            parts.append(spec)
        return cls(parts, recipe.chooses)

    def settled(self, is_rare: bool, job: Job) -> "Techniques":
        """Fill in the defaults, for the stages that a recipe which chooses has left open."""
        if not self.chooses:
            return self
        taken = {search.kind(part).stage for part in self.parts}
        defaults: Sequence[str] = _defaults.RARE_SENSITIVITY if is_rare else _defaults.SENSITIVITY
        if is_rare and (job.meter.cap or _FEW_CALLS + 1) <= _FEW_CALLS:
            kinds = registry.working("estimators").items()
            frugal = [name for name, kind in kinds if kind.frugal and kind.suits(job.surveys[0])]
            defaults = (frugal[0],) if frugal else defaults
        more = [part for part in defaults if search.kind(part).stage not in taken]
        return Techniques([*self.parts, *more], False)

    @property
    def text(self) -> str:
        return search.joined(self.parts) if self.parts else _defaults.RECIPE

    def at(self, *stages: Stage) -> Recipe:
        """Return the recipe of the techniques at some stages."""
        parts = [part for part in self.parts if search.kind(part).stage in stages]
        return Recipe.parse(Techniques(parts, False).text)

    def steers(self, is_rare: bool) -> bool:
        """A frugal technique steers to a rare event. Elsewhere the expansion is its stand-in."""
        kinds = map(search.kind, self.parts)
        return any(kind.stage is Stage.MEASURE and (is_rare or not kind.frugal) for kind in kinds)

    @property
    def training_share(self) -> float:
        """The share of the calls on which to fit an expansion; 0 for none."""
        kinds = list(map(search.kind, self.parts))
        if any(kind.frugal for kind in kinds):
            return _FRUGAL_SHARE
        return _CONTROL_SHARE * any(kind.stage is Stage.REDUCTION for kind in kinds)
