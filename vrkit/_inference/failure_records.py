"""How an event happens, as plain data: its failure regions, and the inputs' laws given failure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

PROBABILITIES = (0.05, 0.25, 0.5, 0.75, 0.95)


@dataclass(frozen=True)
class Region:
    share: float
    """Of the event's probability."""
    share_error: float
    reliability_index: float
    design_point: Mapping[str, float]
    """In the inputs' own units."""
    normal_scores: Mapping[str, float]
    importance_factors: Mapping[str, float]
    converged: bool
    """If not, the point is only the likeliest failure that the search met."""


@dataclass(frozen=True)
class Law:
    mean: float
    """NaN if it is infinite, or nearly."""
    quantiles: Sequence[float]
    """At PROBABILITIES."""


@dataclass(frozen=True)
class LawGivenFailure:
    input: str
    scale: str
    """ "value"; or "rank", from 0 to 1 within its law, for an input that has no one law."""
    own: Law
    given_failure: Law
    distance: float
    """The largest gap between the two distribution functions; 1 for a pool with a description."""
    description: str | None = None
    """For a pooled input: what its numbers do in a failure."""


@dataclass(frozen=True)
class Failures:
    regions: Sequence[Region]
    laws: Sequence[LawGivenFailure]
    effective_size: float
    """Of the weighted sample of failures."""
    notes: Sequence[str]
