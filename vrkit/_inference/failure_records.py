"""How an event happens, as plain data: its failure regions, and the inputs' laws given failure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

PROBABILITIES = (0.05, 0.25, 0.5, 0.75, 0.95)


@dataclass(frozen=True)
class FailureRegion:
    share: float
    """Its share of the event's probability."""
    share_error: float
    reliability_index: float
    design_point: Mapping[str, float]
    """In the inputs' own units."""
    normal_scores: Mapping[str, float]
    importance_factors: Mapping[str, float]
    converged: bool
    """Whether FORM converged. If not, the point is only the likeliest failure that it met."""


@dataclass(frozen=True)
class LawSummary:
    mean: float
    """NaN if it is infinite, or nearly."""
    quantiles: Sequence[float]
    """The quantiles at PROBABILITIES."""


@dataclass(frozen=True)
class LawGivenFailure:
    input: str
    scale: str
    """Either "value" or, for an input whose law varies, "rank": from 0 to 1 within that law."""
    own: LawSummary
    given_failure: LawSummary
    distance: float
    """The largest gap between the two distribution functions; 1 for a pool with a description."""
    description: str | None = None
    """For a pooled input: what its numbers do in a failure."""


@dataclass(frozen=True)
class FailureAnalysis:
    regions: Sequence[FailureRegion]
    laws: Sequence[LawGivenFailure]
    effective_size: float
    """The effective sample size of the weighted failures."""
    notes: Sequence[str]
