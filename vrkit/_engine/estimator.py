"""Estimator: one variance-reduction technique, which acts at one stage and knows no other."""

from collections.abc import Sequence
from enum import IntEnum
from typing import TYPE_CHECKING, ClassVar

if TYPE_CHECKING:
    from vrkit._engine.pilot import Pilot, Sample
    from vrkit._engine.plan import Plan
    from vrkit._engine.race import Race
    from vrkit._interfaces.model import Model


class Stage(IntEnum):
    """Where a technique acts. Stages are fitted in this order, each on what the last made."""

    INTEGRAND = 1
    """Replaces what is averaged by something with the same mean."""
    MEASURE = 2
    """Changes the law that is sampled, and weighs the result."""
    POINTS = 3
    """Lays out the uniforms, and says what the independent unit is."""
    REDUCTION = 4
    """Corrects the average with quantities of known mean."""


class Estimator:
    """A technique. The arguments of its constructor are its options in a recipe.

    It keeps no state: what a pilot teaches it goes into the plan that it returns.
    """

    stage: ClassVar[Stage] = Stage.INTEGRAND
    rank: ClassVar[int] = 50
    """The order within a stage, lowest first; names break ties."""
    exclusive: ClassVar[str | None] = None
    """A job that only one technique of a recipe can do, such as "choose the points"."""
    combines: ClassVar[bool] = True
    """Whether `compare` tries it together with others."""
    needs_streams: ClassVar[bool] = False
    """Whether it needs a generator that can be split and repeated."""
    smooths: ClassVar[bool] = False
    """Whether it removes jumps from the integrand, so that a derivative may be tried after it."""
    joins: ClassVar[bool] = False
    """Whether its work is to `join` configurations, so that it adds nothing where there is one."""
    priority: ClassVar[int | None] = 50
    """When a race tries it, lowest first; None for a weaker form of another technique."""
    frugal: ClassVar[bool] = False
    """Whether it spends much time of its own to save model calls, and so suits a costly model."""
    differentiates: ClassVar[bool] = False
    """Whether it turns the integrand into its derivative by `plan.wrt`."""
    chooses: ClassVar[bool] = False
    """Whether it does nothing itself, but picks the rest of the recipe with `choose`."""

    @classmethod
    def variants(cls, model: "Model") -> Sequence[str]:
        """Return options, as in a recipe, that a search should try besides the defaults."""
        return ()

    @classmethod
    def suits(cls, survey: "Sample") -> bool:
        """Return whether it can serve a model, going by a dry run; if not, no race offers it."""
        return True

    @classmethod
    def is_safe(cls, plan: "Plan", survey: "Sample") -> bool:
        """Return whether it can do no harm here, so that a small run may take it untried."""
        return False

    def join(self, plans: Sequence["Plan"]) -> Sequence["Plan"]:
        """Regroup the plans of a run, which start as one per configuration and are independent."""
        return plans

    def apply(self, plan: "Plan", pilot: "Pilot") -> "Plan":
        """Return the plan with this technique added. Raise UsageError where it would be invalid."""
        return plan

    def tune(self, plan: "Plan", pilot: "Pilot") -> "Plan":
        """Adjust the plan once every technique of the recipe has been applied."""
        return plan

    def choose(self, race: "Race") -> Sequence[str]:
        """Return the techniques to use, from among `race.techniques`."""
        return ()
