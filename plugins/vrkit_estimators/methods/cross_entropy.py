"""The cross-entropy method (Rubinstein 1997): one loop for every family of proposal.

The ideal proposal is |output| times the inputs' density. Each round samples from the proposal so
far, and refits it by weighted maximum likelihood to every point met at which the output is not
zero. Until there are such points, those whose score came nearest stand in: the multilevel form.
"""

from abc import ABC, abstractmethod
from typing import Generic, TypeVar

import numpy as np

from vrkit import Evaluation, Floats, Ints
from vrkit_estimators.methods.limit_state import event_score, sizes
from vrkit_estimators.methods.weights import AmisSample, Draws, Proposal

P = TypeVar("P", bound=Proposal)


class Family(ABC, Generic[P]):
    """How proposals of one kind are sampled and refitted."""

    rounds: int
    least_hits: int = 1
    """With fewer, an event's score still leads the way."""

    @abstractmethod
    def sample(self, proposal: P, rows: int) -> tuple[Draws, Evaluation]:
        """Return what the proposal drew, and the unweighted output there."""

    @abstractmethod
    def elite(self, score: Floats) -> Ints:
        """Return the points that came nearest to the event."""

    @abstractmethod
    def advance(self, proposal: P, elite: AmisSample) -> P:
        """Return the proposal for the next level."""

    @abstractmethod
    def update(self, proposal: P, amis: AmisSample, turn: int) -> tuple[P, bool]:
        """Return the proposal refitted after round `turn`, and whether it has settled."""

    def retry(self, proposal: P) -> P:
        """Return the proposal after a round that gave nothing to go by."""
        return proposal

    def finish(self, proposal: P, amis: AmisSample) -> P:
        """Return the proposal for the main run."""
        return proposal


def fit(family: Family[P], proposal: P, rows: int) -> tuple[P, AmisSample] | None:
    """Return the fitted proposal and the sample that it rests on; None if nothing was hit."""
    amis = AmisSample(rows)
    for turn in range(1, family.rounds + 1):
        draws, evaluation = family.sample(proposal, rows)
        amis.add(proposal, draws, sizes(evaluation))
        if len(amis) >= (1 if evaluation.margin is None else family.least_hits):
            proposal, settled = family.update(proposal, amis, turn)
            if settled:
                break
        elif evaluation.margin is not None and len(best := family.elite(event_score(evaluation))):
            elite = AmisSample(rows)
            elite.add(proposal, draws, np.isin(np.arange(rows), best).astype(float))
            proposal = family.advance(proposal, elite)
        else:
            proposal = family.retry(proposal)
    return (family.finish(proposal, amis), amis) if len(amis) else None
