"""Recipes: techniques joined by `+`, in any order."""

from collections.abc import Iterable
from dataclasses import dataclass

from vrkit._engine.estimator import Estimator, Stage
from vrkit._errors import UsageError
from vrkit._plugins import registry, specs

# The plus sign of a number such as 1e+6 joins nothing.
_PLUS = r"(?<![\d.][eE])\+|\+(?!\d)"


@dataclass(frozen=True)
class Recipe:
    text: str
    steps: tuple[tuple[str, Estimator], ...]
    """Each technique with its name, in the order in which they are applied."""
    specs: tuple[str, ...]
    """The same, as they were written."""

    @property
    def key(self) -> str:
        """The text in a form that does not depend on the order of the techniques."""
        return "+".join(sorted(self.specs))

    @property
    def chooses(self) -> bool:
        """Whether it leaves the choice of techniques to a race, as `auto` does."""
        return any(estimator.chooses for _, estimator in self.steps)

    @property
    def differentiates(self) -> bool:
        return any(estimator.differentiates for _, estimator in self.steps)

    @classmethod
    def parse(cls, text: str) -> "Recipe":
        if not isinstance(text, str):
            raise UsageError(f"a recipe is text, such as 'is+cv', not {text!r}.")
        steps: dict[str, Estimator] = {}
        written = {}
        for part in specs.split(text, _PLUS):
            if not part:
                raise UsageError(f"the recipe {text!r} has an empty technique.")
            name = specs.parse(part)[0]
            if name in steps:
                raise UsageError(f"the recipe {text!r} has {name!r} twice.")
            written[name] = part
            steps[name] = estimator = registry.create("estimators", part)
            for other, rival in steps.items():
                if other != name and estimator.exclusive and rival.exclusive == estimator.exclusive:
                    raise UsageError(
                        f"{other!r} and {name!r} cannot be combined: both {estimator.exclusive}."
                    )
        order = in_order(steps)
        return cls(
            text.strip(),
            tuple((name, steps[name]) for name in order),
            tuple(written[name] for name in order),
        )


def serves_all_outputs(kind: type[Estimator]) -> bool:
    """Whether a technique leaves the model and its laws as they are, so any output may be read."""
    return kind.stage >= Stage.POINTS or kind.joins


def in_order(names: Iterable[str]) -> list[str]:
    def place(name: str) -> tuple[int, int, str]:
        kind = registry.load("estimators", name)
        return kind.stage, kind.rank, name

    return sorted(names, key=place)
