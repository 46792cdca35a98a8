"""Each input's law given failure beside its own; for a pool of numbers, also what they do."""

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress

import numpy as np
from scipy import special

from vrkit._digits import rough
from vrkit._inference.failure_records import PROBABILITIES, LawGivenFailure, LawSummary
from vrkit._modelling.evaluation import Input
from vrkit._studies.sensitivity import basis
from vrkit._studies.sensitivity.failure_sample import FailureSample, InputScores
from vrkit._types import Floats

_EXTREME = 0.01  # the chance that any number of a replication is so far out
_OFTEN = 0.2  # of the failures
_CLEAR, _SIGNIFICANT = 0.5, 5.0  # a sum's shift: in its own deviations, and in standard errors
_LITTLE, _WIDER = 0.75, 1.15  # in normal scores
_STRETCH = 1.4  # how much better than all the numbers a stretch of them must explain the shift
_MOST_VALUES = 1 << 16

Inverse = Callable[[Floats], Floats]
"""From normal scores to values."""


def laws(sample: FailureSample, dependent: Collection[str]) -> Iterator[LawGivenFailure]:
    for numbers in sample.inputs:
        if numbers.is_pooled:
            inverse = None if numbers.name in dependent else _common_inverse(numbers)
            yield _law(numbers.name, numbers.scores, sample.weights, inverse, is_pooled=True)
            continue
        known = {} if numbers.name in dependent else dict(_inverses(numbers))
        for name, scores in zip(numbers.coordinates, numbers.scores.T, strict=True):
            label = numbers.name if len(numbers.coordinates) == 1 else name
            yield _law(label, scores[:, None], sample.weights, known.get(name), is_pooled=False)


def _law(
    name: str, scores: Floats, weights: Floats, inverse: Inverse | None, is_pooled: bool
) -> LawGivenFailure:
    to_values = inverse or special.ndtr
    read = ~np.isnan(scores)
    z, each = scores[read], np.broadcast_to(weights[:, None], scores.shape)[read]
    order = np.argsort(z)
    z, each = z[order], each[order] / each.sum()
    passed = np.cumsum(each)
    given = LawSummary(
        _mean(to_values, z, each),
        to_values(z[np.searchsorted(passed, PROBABILITIES)]).tolist(),
    )
    parts = to_values(basis.MIDDLES) * basis.CHANCES
    is_finite = np.abs(parts[~basis.IN_REACH]).sum() <= 0.02 * np.abs(parts).sum()
    quantiles = to_values(special.ndtri(PROBABILITIES)).tolist()
    own = LawSummary(float(parts.sum()) if is_finite else np.nan, quantiles)
    words = _description(scores, weights, inverse) if is_pooled else None
    distance = 1.0 if words else float(np.abs(passed - special.ndtr(z)).max())
    if is_pooled and not words:
        words = "no clear departure from its own law"
    return LawGivenFailure(name, "value" if inverse else "rank", own, given, distance, words)


def _mean(inverse: Inverse, scores: Floats, weights: Floats) -> float:
    """Very many numbers are first averaged in narrow cells, to spare a slow quantile function."""
    if len(scores) > _MOST_VALUES:
        cells = np.unique(np.round(scores * 256), return_inverse=True)[1]
        totals: Floats = np.bincount(cells, weights).astype(float)
        kept = totals > 0
        scores, weights = np.bincount(cells, weights * scores)[kept] / totals[kept], totals[kept]
    return float(inverse(scores) @ weights / weights.sum())


def _inverses(numbers: InputScores) -> Iterator[tuple[str, Inverse]]:
    """The quantile function of each coordinate that has one of its own."""
    for item in numbers.items:
        names = item.coordinates
        if item.name in numbers.heads:
            names = [f"{item.name}[{k}]" for k in range(numbers.heads[item.name])]
        if (middle := _middle(item)) is not None and middle.size in (1, len(names)):
            for k, name in enumerate(names):
                yield name, _inverse(item, middle.shape, k % middle.size)


def _middle(item: Input) -> Floats | None:
    if not (item.law.dimension or item.law.sequential):
        with suppress(ValueError, TypeError):
            return np.asarray(item.law.ppf(0.5), float)
    return None


def _inverse(item: Input, shape: tuple[int, ...], place: int) -> Inverse:
    def values(scores: Floats) -> Floats:
        spread = np.multiply.outer(scores, np.ones(shape))
        with np.errstate(all="ignore"):
            found = np.asarray(item.law.from_normal(spread), float)
        return found.reshape(len(scores), -1)[:, place]

    return values


def _common_inverse(numbers: InputScores) -> Inverse | None:
    """The quantile function of a pool whose numbers all have one law."""
    distinct = {id(item.law): item for item in numbers.items}.values()
    if any((middle := _middle(item)) is None or middle.size > 1 for item in distinct):
        return None
    first, *others = (_inverse(item, (), 0) for item in distinct)
    probes = np.array([-1.5, 0.3, 2.0])
    return first if all(np.allclose(f(probes), first(probes), atol=0) for f in others) else None


def _description(scores: Floats, weights: Floats, inverse: Inverse | None) -> str:
    """Say whether a few numbers are extreme, or all are shifted, or they are more spread out."""
    counts = np.count_nonzero(~np.isnan(scores), axis=1)
    scores, weights, counts = scores[counts > 0], weights[counts > 0], counts[counts > 0]
    weights = weights / weights.sum()
    low, middle, high = _quantiles(scores, weights, (0.25, 0.5, 0.75))
    spread = (high - low) / (2 * special.ndtri(0.75))
    # Extreme beside the other numbers of a failure, which may all be large.
    limits = -special.ndtri(_EXTREME / counts)[:, None] * max(spread, 1.0)
    phrases, usual = [], scores.copy()
    for sign, word in ((1, "large"), (-1, "small")):
        is_extreme = sign * scores - max(sign * middle, 0.0) > limits
        has_one = is_extreme.any(axis=1)
        if (share := float(weights @ has_one)) > _OFTEN:
            usual[is_extreme] = np.nan
            number = _quantiles(is_extreme.sum(axis=1)[has_one, None] * 1.0, weights[has_one])[0]
            phrase = f"one very {word} value" if number == 1 else f"{number:g} very {word} values"
            if inverse:
                typical = _quantiles(np.where(is_extreme, scores, np.nan), weights)
                phrase += f", typically {rough(float(inverse(typical)[0]), 3)},"
            phrases.append(f"{phrase} in {share:.0%} of failures")
    if shift := _shift(usual, weights, inverse, "the others" if phrases else "all"):
        phrases.append(shift)
    is_sure = (spread - 1) * np.sqrt(weights @ counts / (weights @ weights)) > _SIGNIFICANT
    if spread > _WIDER and is_sure and not phrases:
        phrases.append("more spread out than usual")
    if phrases and np.ptp(counts):
        phrases.append(f"a failure reads about {rough(float(weights @ counts))}")
    return "; ".join(phrases)


def _shift(scores: Floats, weights: Floats, inverse: Inverse | None, subject: str) -> str | None:
    """Describe a common shift of all the numbers, or of the stretch of them that shows it best."""
    sums = np.cumsum([0, *(weights @ np.nan_to_num(scores))])
    counts = np.cumsum([0, *(weights @ ~np.isnan(scores))])
    length = scores.shape[1]
    ends = np.unique(np.r_[np.arange(9), np.linspace(0, length, 65)].clip(0, length).astype(int))
    strengths = np.triu(
        (sums[ends] - sums[ends, None]) ** 2 / np.maximum(counts[ends] - counts[ends, None], 1.0)
    )
    start, stop = ends[list(np.unravel_index(np.argmax(strengths), strengths.shape))]
    if strengths.max() > _STRETCH * strengths[0, -1]:
        subject = f"those from [{start}] to [{stop - 1}]" if stop > start + 1 else f"[{start}]"
    else:
        start, stop = 0, length
    total, count = sums[stop] - sums[start], max(counts[stop] - counts[start], 1e-9)
    if abs(total) / np.sqrt(count) < max(_CLEAR, _SIGNIFICANT * np.sqrt(weights @ weights)):
        return None
    phrase = f"{subject} {'a little ' * bool(abs(total / count) < _LITTLE)}"
    phrase += "larger" if total > 0 else "smaller"
    if inverse:
        part = scores[:, start:stop]
        read = ~np.isnan(part)
        mean = _mean(inverse, part[read], np.broadcast_to(weights[:, None], part.shape)[read])
        phrase += f", {rough(mean, 3)} on average"
    return phrase


def _quantiles(
    scores: Floats, weights: Floats, probabilities: tuple[float, ...] = (0.5,)
) -> Floats:
    """Return quantiles of all the numbers that were read, each with the weight of its row."""
    read = ~np.isnan(scores)
    values, each = scores[read], np.broadcast_to(weights[:, None], scores.shape)[read]
    order = np.argsort(values)
    passed = np.cumsum(each[order])
    return values[order[np.searchsorted(passed, np.multiply(probabilities, passed[-1]))]]
