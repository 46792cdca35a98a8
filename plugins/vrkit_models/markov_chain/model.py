"""The random walk's question for any Markov chain, under any proposal matrix."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

import vrkit
from vrkit import Draw, Floats
from vrkit_models import checks
from vrkit_models.markov_chain.files import MOST_STATES, NamedMatrix, is_path, read_matrix
from vrkit_models.markov_chain.first_passage import FirstPassage, Mask

Matrix = Sequence[Sequence[float]]
State = int | str | None
States = int | Sequence[int | str] | None

_MACHINES = (  # how many of four machines are down; two can fail at once
    (0.0, 0.95, 0.05, 0.0, 0.0),
    (0.85, 0.0, 0.14, 0.01, 0.0),
    (0.0, 0.9, 0.0, 0.095, 0.005),
    (0.0, 0.0, 0.95, 0.0, 0.05),
    (0.0, 0.0, 0.0, 1.0, 0.0),
)


@vrkit.model(name="markov-chain")
def markov_chain(
    draw: Draw,
    matrix: Matrix = _MACHINES,
    start: State = None,
    target: States = None,
    avoid: States = None,
    proposal: Matrix | None = None,
) -> dict[str, Mask]:
    """The chance that a Markov chain enters `target` before `avoid`.

    States are numbered from 0, and row i of `matrix` is the law of the state after i. `target` and
    `avoid` are states or lists of them. By default the chain starts in the second state, the target
    is the last, and the first is avoided. Only steps count, so a `start` that is to be avoided asks
    for the chance of the target before a return. Either matrix may be a CSV or xlsx file; if that
    names its states, they go by those names.

    Importance sampling moves by the matrix `proposal`. It must allow every step that lies on a way
    to the target. The default chain counts how many of four machines are down.
    """
    passage = _first_passage(matrix, start, target, avoid)
    if proposal is not None:
        passage.require_support(_aligned(proposal, matrix))
    law = draw.proposed("transitions", passage.matrix)
    cause = "this matrix" if law is passage.matrix else "this proposal"
    checks.ends(_mean_steps(passage, law.tobytes()), cause)
    with np.errstate(divide="ignore", invalid="ignore"):
        log_ratios = np.log(passage.matrix) - np.log(law)
    below = law.cumsum(axis=1)
    reaches, log_weight = _run(
        draw.n,
        passage.start,
        passage.goes_on,
        passage.target,
        below / below[:, -1:],
        log_ratios,
        draw.sequence("steps"),
    )
    if law is not passage.matrix:
        draw.weigh(log_weight)
    return {"reaches": reaches}


@vrkit.kernel
def _run(
    n: int,
    start: int,
    goes_on: Mask,
    target: Mask,
    below: Floats,
    log_ratios: Floats,
    steps: vrkit.Sequence,
) -> tuple[Mask, Floats]:
    reaches, log_weight = np.zeros(n, np.bool_), np.zeros(n)
    for row in range(n):
        state = start
        while True:
            u = steps.next(row)
            after, length = 0, len(below)
            while length > 1:  # bisect for the first state whose cumulative chance reaches u
                half = length >> 1
                after += half * (below[state, after + half - 1] < u)
                length -= half
            log_weight[row] += log_ratios[state, after]
            state = after
            if not (goes_on[state] and log_weight[row] > -np.inf):
                break
        reaches[row] = target[state] and log_weight[row] > -np.inf
    return reaches, log_weight


@markov_chain.proposal
def given(matrix: Matrix, proposal: Matrix | None) -> dict[str, Floats] | None:
    """Moves by the parameter `proposal`, if it is set."""
    if proposal is None:
        return None
    return {"transitions": _aligned(proposal, matrix)}


@markov_chain.proposal
def ideal(matrix: Matrix, start: State, target: States, avoid: States) -> dict[str, Floats]:
    """The chain given that it reaches the target. It needs the answer, and has no variance."""
    passage = _first_passage(matrix, start, target, avoid)
    tilted = passage.matrix * passage.chances
    sums = tilted.sum(axis=1, keepdims=True)
    return {"transitions": np.divide(tilted, sums, out=passage.matrix.copy(), where=sums > 0)}


@markov_chain.exact
def _chance(matrix: Matrix, start: State, target: States, avoid: States) -> float:
    passage = _first_passage(matrix, start, target, avoid)
    return float(passage.matrix[passage.start] @ passage.chances)


@markov_chain.reader
def _matrix(matrix: Any) -> dict[str, NamedMatrix]:
    return _read("matrix", matrix)


@markov_chain.reader
def _proposal(proposal: Any) -> dict[str, NamedMatrix]:
    return _read("proposal", proposal)


@markov_chain.remark
def _what_was_read(
    matrix: Matrix, start: State, target: States, avoid: States, proposal: Matrix | None
) -> Iterator[str | Warning]:
    for each in (matrix, proposal):
        yield from getattr(each, "remarks", ())
    if isinstance(matrix, NamedMatrix):  # a number or a default may mean an unintended state
        passage = _first_passage(matrix, start, target, avoid)
        wanted, unwanted = np.flatnonzero(passage.target), _places(matrix, "avoid", avoid, 0)
        first, good, bad = map(matrix.listed, ([passage.start], wanted.tolist(), unwanted))
        counting = "" if matrix.states else " States count from 0."
        yield f"The chain starts in {first}, aims at {good} and avoids {bad or 'none'}.{counting}"


def _read(name: str, value: Any) -> dict[str, NamedMatrix]:
    if is_path(value):
        return {name: read_matrix(value)}
    return {name: value} if isinstance(value, NamedMatrix) else {}


def _aligned(proposal: Matrix, matrix: Matrix) -> Floats:
    """Return the proposal, with its states in the matrix's order if both name the same."""
    masses = checks.probabilities("proposal", proposal, len(matrix), len(matrix))
    ours, theirs = (getattr(each, "states", ()) for each in (matrix, proposal))
    if not ours or not theirs:
        return masses
    if odd := set(theirs) - set(ours):
        raise vrkit.unknown("state", min(odd), ours, "of the proposal")
    order = [theirs.index(state) for state in ours]
    return masses[np.ix_(order, order)]


def _places(matrix: Matrix, name: str, states: Any, default: int) -> list[int]:
    """Return the rows of some states. A number is a row's, unless the names are numbers too."""
    names = (*getattr(matrix, "states", ()), *getattr(matrix, "numbers", ()))
    places = []
    for state in [default] if states is None else np.ravel(np.array(states, object)):
        by_name = isinstance(state, str) or (states is not None and any(map(str.isdecimal, names)))
        place = matrix.place(state) if by_name and isinstance(matrix, NamedMatrix) else None
        if by_name and place is None:
            raise vrkit.unknown("state", state, names or map(str, range(len(matrix))), f"as {name}")
        places.append(state if place is None else place)
    checks.within(0, len(matrix) - 1, **{name: places[0] if len(places) == 1 else places})
    checks.whole(**{name: places})
    return list(map(int, places))


def _first_passage(matrix: Matrix, start: State, target: States, avoid: States) -> FirstPassage:
    size = len(matrix)
    if not 2 <= size <= MOST_STATES:
        raise vrkit.UsageError(f"matrix must have from 2 to {MOST_STATES} rows, not {size}.")
    masses = checks.probabilities("matrix", matrix, size, size)
    wanted = frozenset(_places(matrix, "target", target, size - 1))
    unwanted = frozenset(_places(matrix, "avoid", avoid, 0))
    if not wanted or wanted & unwanted:
        raise vrkit.UsageError("target needs a state, and may share none with avoid.")
    return _solved(masses.tobytes(), size, _places(matrix, "start", start, 1)[0], wanted, unwanted)


# Every block of a run asks again, and a large chain takes longer to solve than a block to simulate.
@lru_cache(maxsize=8)
def _solved(
    matrix: bytes, size: int, start: int, target: frozenset[int], avoid: frozenset[int]
) -> FirstPassage:
    masks = (np.isin(np.arange(size), list(states)) for states in (target, avoid))
    return FirstPassage(np.frombuffer(matrix).reshape(size, size), start, *masks)


@lru_cache(maxsize=8)
def _mean_steps(passage: FirstPassage, law: bytes) -> float:
    return passage.mean_steps(np.frombuffer(law).reshape(passage.matrix.shape))
