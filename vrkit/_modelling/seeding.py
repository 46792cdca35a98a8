"""Whether the generators that a model makes for itself get their seeds from `draw`.

`default_rng(seed)` is sound if each replication has a seed of its own, and biases the estimate if
all share one. The code alone seldom shows which, so a few replications run under a trace function
that reads the variables in the seed's expression.
"""

import ast
import inspect
import linecache
import random
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import combinations
from numbers import Number
from types import FrameType
from typing import Any

import numpy as np

from vrkit._modelling.batch_draw import BatchDraw
from vrkit._modelling.draw import Draw
from vrkit._modelling.mentions import Mention

_GIVERS = BatchDraw.rng.__code__, BatchDraw.random.__code__
_KEYWORDS = {"seed", "random_state", "entropy", "bit_generator", "key", "a", "x"}
# Where one of these came from is judged at the place that made it.
_PASSED_ON = (
    Draw,
    random.Random,
    np.random.Generator,
    np.random.RandomState,
    np.random.BitGenerator,
    np.random.SeedSequence,
)
_PLAIN = Number, str, bytes, list, tuple, np.ndarray


class SeedTrace:
    """Runs replications one by one, and notes the seeds at the calls that `mentions` names."""

    def __init__(self, mentions: Sequence[Mention]) -> None:
        self.took_generator = False
        """Whether the model called `draw.rng` or `draw.random`."""
        self._calls = {m: call for m in mentions if m.seeds and (call := _call_at(m))}
        self._codes = {mention.code for mention in self._calls}
        self._lines = {mention.line for mention in self._calls}
        self._seeds: dict[Mention, list[set[str]]] = {mention: [] for mention in self._calls}
        self._passed_on: set[Mention] = set()

    def watch(self, replication: Callable[[], object]) -> None:
        for seeds in self._seeds.values():
            seeds.append(set())
        before = sys.gettrace()
        sys.settrace(self._on_call)
        try:
            replication()
        finally:
            sys.settrace(before)

    def is_from_draw(self, mention: Mention) -> bool | None:
        """Whether no two replications shared a seed there; None if too few got there to tell."""
        if mention in self._passed_on:
            return True
        seen = [seeds for seeds in self._seeds.get(mention, ()) if seeds]
        if seen and "[]" in seen[0]:  # a constant, or no seed at all
            return False
        if any(a & b for a, b in combinations(seen, 2)):
            return False
        return True if len(seen) > 1 else None

    def is_bare_rvs(self, mention: Mention) -> bool:
        """Whether it calls scipy's `rvs` without `random_state`, and so leaves that to the law."""
        call = self._calls.get(mention)
        return call is not None and _is_rvs(call) and not _seed_arguments(call)

    def _on_call(self, frame: FrameType, event: str, value: Any) -> Any:
        self.took_generator |= frame.f_code in _GIVERS
        return self._on_line if frame.f_code in self._codes else None

    def _on_line(self, frame: FrameType, event: str, value: Any) -> Any:
        if frame.f_lineno not in self._lines:
            frame.f_trace_opcodes = False
            return self._on_line
        here = [m for m in self._calls if m.line == frame.f_lineno and m.code == frame.f_code]
        frame.f_trace_opcodes = bool(here)  # `rng or default_rng()` may not get as far as the call
        for mention in here:
            if event == "opcode" and frame.f_lasti == mention.offset:
                nodes = _seed_arguments(self._calls[mention])
                values = [each for node in nodes for each in _values(node, frame)]
                if any(isinstance(each, _PASSED_ON) for each in values):
                    self._passed_on.add(mention)
                self._seeds[mention][-1].add(repr([v for v in values if isinstance(v, _PLAIN)]))
        return self._on_line


def _is_rvs(call: ast.Call) -> bool:
    return getattr(call.func, "attr", None) == "rvs"


def _seed_arguments(call: ast.Call) -> list[ast.expr]:
    if _is_rvs(call):
        return [each.value for each in call.keywords if each.arg in ("random_state", None)]
    return [*call.args, *(each.value for each in call.keywords if each.arg in _KEYWORDS)]


def _values(node: ast.AST, frame: FrameType) -> Iterator[Any]:
    """Yield the values of the variables in an expression, without running any of it."""
    if (value := _looked_up(node, frame)) is not None:
        yield value
    else:
        for child in ast.iter_child_nodes(node):
            yield from _values(child, frame)


def _looked_up(node: ast.AST, frame: FrameType) -> Any:
    if isinstance(node, ast.Name):
        return frame.f_locals.get(node.id, frame.f_globals.get(node.id))
    if isinstance(node, ast.Attribute):
        holder = _looked_up(node.value, frame)
        member = inspect.getattr_static(holder, node.attr, None)
        if inspect.ismemberdescriptor(member) or isinstance(holder, tuple):
            member = getattr(holder, node.attr, None)
        return None if callable(member) and not isinstance(member, Draw) else member
    if isinstance(node, ast.Subscript) and isinstance(node.slice, ast.Constant):
        holder = _looked_up(node.value, frame)
        return holder.get(node.slice.value) if type(holder) is dict else None
    return None


def _call_at(mention: Mention) -> ast.Call | None:
    if mention.code is None:
        return None
    source = "".join(linecache.getlines(mention.code.co_filename))
    return _calls_in(source).get((mention.line, mention.column))


@lru_cache(maxsize=16)
def _calls_in(source: str) -> dict[tuple[Any, Any], ast.Call]:
    """Return the calls in some source, by where the name of the function ends."""
    try:
        nodes = ast.walk(ast.parse(source))
    except SyntaxError:  # the file has changed since it was loaded
        return {}
    return {(n.func.end_lineno, n.func.end_col_offset): n for n in nodes if isinstance(n, ast.Call)}
