"""Failed calls that do not stop a run: what stands in for them, and where in the inputs they lie.

A block with failed calls is evaluated twice, with a low and with a high stand-in. For an event
these are "did not occur" and "occurred". See `_inference/missing.py` for what follows from the two.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from vrkit._modelling.call import Output
from vrkit._modelling.evaluation import Evaluation
from vrkit._modelling.events import Event

POLICIES = ("stop", "bound", "skip")
_KEPT = 2000  # calls of each kind, to locate the failures
_WIDEST = 200  # numbers of one input
_NAMED = 3


class FailedCalls:
    def __init__(self, policy: str) -> None:
        self.policy = policy
        self.met = 0
        """How often a stand-in has been used."""
        self.is_high = False
        self.stand_ins: tuple[Output, Output] = 0.0, 1.0
        self.first_error = ""
        self._inputs: dict[bool, list[dict[str, float]]] = {False: [], True: []}

    @property
    def stand_in(self) -> Output:
        return self.stand_ins[self.is_high]

    def resemble(self, output: Output) -> None:
        """Choose stand-ins of the kind and size of a call's output that did not fail."""
        if isinstance(output, Event):
            far, height = max(abs(output.margin), 1.0), float(np.sum(output.height))
            height = height if np.isfinite(height) and height else 1.0
            self.stand_ins = Event(False, -far, height), Event(True, far, height)
        elif isinstance(output, bool):
            self.stand_ins = False, True
        else:
            self.stand_ins = float(output), float(output) + (abs(float(output)) or 1.0)

    @contextmanager
    def high(self) -> Iterator[None]:
        self.is_high = True
        try:
            yield
        finally:
            self.is_high = False

    def room(self, failed: bool) -> int:
        """Return how many more calls of a kind are worth noting."""
        return _KEPT - len(self._inputs[failed])

    def note(self, drawn: Mapping[str, Any], failed: bool) -> None:
        if self.room(failed):
            self._inputs[failed].append(dict(_numbers(drawn)))

    def note_batch(self, bad: Any, drawn: Callable[[int], Mapping[str, Any]], output: str) -> int:
        """Note the inputs of a batch whose `bad` rows gave no number. Return how many those are."""
        for failed in (False, True):
            for row in np.flatnonzero(bad == failed)[: self.room(failed)]:
                self.note(drawn(int(row)), failed)
        if bad.any():
            self.first_error = self.first_error or f"output {output!r} is not finite."
        return int(np.count_nonzero(bad))

    def patched(self, evaluation: Evaluation, bad: Any) -> Evaluation:
        """Return a batch's plain evaluation with the stand-in at some rows."""
        stand_in, margin, height = self.stand_in, evaluation.margin, evaluation.height
        if isinstance(stand_in, Event) and margin is not None:
            margin = np.where(bad, stand_in.margin, margin)
            height = np.where(bad, stand_in.height, height) if np.ndim(height) else height
        value = np.where(bad, float(stand_in), evaluation.value)
        return evaluation.replace(value=value, plain=value, margin=margin, height=height)

    def whereabouts(self) -> str:
        """Name the inputs whose ranges best tell the failed calls from the others."""
        bad, good = self._inputs[True], self._inputs[False]
        ranges = []
        for name in dict.fromkeys(name for drawn in bad for name in drawn):
            theirs = np.array([drawn[name] for drawn in bad if name in drawn])
            others = np.array([drawn[name] for drawn in good if name in drawn])
            if len(theirs) == len(bad) and len(others):
                ranges.append((*_tightest(theirs, others), name))
        if not ranges:
            return "they drew no input in common"
        ranges.sort()
        # Among many inputs, a few failures fall close together in one of them by chance.
        chance = [len(ranges) * len(bad) * share ** (len(bad) - 1) for share, _, _ in ranges]
        telling = [each for each, p in zip(ranges, chance, strict=True) if p < 0.01][:_NAMED]
        if not telling and len(bad) > 8:
            return "no single input tells them from the other calls"
        return "they have " + "; ".join(
            f"{name} {where}, as have {share:.0%} of the other calls"
            for share, where, name in telling or ranges[:_NAMED]
        )


def failed_rows(evaluation: Evaluation, log_weight: Any) -> Any:
    """Return which replications gave no number. Where the weight is 0, none is needed."""
    bad = ~np.isfinite(evaluation.value)
    if evaluation.margin is not None:
        bad |= ~np.isfinite(evaluation.margin)
    return bad if log_weight is None else bad & (log_weight != -np.inf)


def _tightest(theirs: Any, others: Any) -> tuple[float, str]:
    """Return a range, or two tails, that holds all of `theirs`, and its share of `others`."""
    ordered = np.sort(theirs)
    low, high = ordered[0], ordered[-1]
    share = float(np.mean((others >= low) & (others <= high)))
    where = f"at {low:.4g}" if low == high else f"from {low:.4g} to {high:.4g}"
    if len(ordered) > 3:
        ranks = np.searchsorted(np.sort(others), ordered)
        gap = int(np.argmax(np.diff(ranks)))
        if (between := (ranks[gap + 1] - ranks[gap]) / len(others)) > 0.5:
            return share - between, f"up to {ordered[gap]:.4g} or from {ordered[gap + 1]:.4g}"
    return share, where


def _numbers(drawn: Mapping[str, Any]) -> Iterator[tuple[str, float]]:
    for name, value in drawn.items():
        array = np.asarray(value)
        if array.dtype.kind in "biuf" and array.size <= _WIDEST:
            for place in np.ndindex(array.shape):
                index = f"[{','.join(map(str, place))}]" if place else ""
                yield f"{name}{index}", float(array[place])
