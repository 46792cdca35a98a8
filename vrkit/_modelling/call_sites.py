"""The numbers behind `draw.rng` and `draw.random`: a sequence for each method and call site.

A queue draws both its gaps and its service times by `rng.exponential`. In one sequence they would
alternate, and their opposite effects would cancel in every sum over it. So each place in the code
that calls a method reads a sequence of its own. They are named in the order of their first use in
the replication (`shop.exponential`, `shop.exponential.b`, ...), which no edit of layout changes.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dis import get_instructions
from functools import lru_cache
from inspect import CO_GENERATOR
from itertools import islice
from string import ascii_lowercase
from sys import _getframe
from types import CodeType, FrameType
from typing import Any

import numpy as np

from vrkit._errors import UsageError
from vrkit._modelling import inversion
from vrkit._modelling.draw import Draw

_GO_BETWEENS = {"numpy", "scipy", "pandas", "random"}
_OURS = {f"{__package__}.{name}" for name in ("call_sites", "numpy_rng", "python_rng")}
_HELPER_LINES = 2  # a function this short, such as `expon(mean)`, draws for whoever calls it
_DEEPEST = 8
_SEED_WORDS = 4


class _Site:
    """One call site's sequence, of the law with the shape parameters that it first asked for."""

    __slots__ = ("name", "shapes", "uniforms", "values")

    def __init__(self, name: str, shapes: tuple[Any, ...] | None) -> None:
        self.name, self.shapes = name, shapes
        self.values: Iterator[Any]
        self.uniforms: Iterator[float] | None = None  # for calls with other shape parameters


class CallSites:
    """Serves the generator of one replication."""

    def __init__(self, draw: Draw, name: str) -> None:
        self.draw, self.name = draw, name
        self._sites: dict[str, dict[Any, _Site]] = defaultdict(dict)
        # For each method, a trie over the addresses of the calling instructions, innermost first.
        self._tries: dict[str, dict[int, Any]] = defaultdict(dict)

    def next(self, method: str) -> Any:
        """Return the next value of the method's standard law."""
        frame = _getframe(2)
        site = self._tries[method].get(id(frame.f_code) + frame.f_lasti)
        if type(site) is not _Site:
            site = self._find(method, frame, (), site)
        return next(site.values)

    def shaped(self, method: str, *shapes: float) -> Any:
        """Return the next value of a law that has shape parameters."""
        frame = _getframe(2)
        site = self._tries[method].get(id(frame.f_code) + frame.f_lasti)
        if type(site) is not _Site:
            site = self._find(method, frame, shapes, site)
        if site.shapes == shapes:
            return next(site.values)
        return inversion.QUANTILES[method](next(self._uniforms(site)), *shapes)

    def array(self, method: str, size: tuple[int, ...], *shapes: Any) -> Any:
        """Return an array of values; the shape parameters may be arrays too."""
        fixed = None if any(map(np.ndim, shapes)) else tuple(map(float, shapes))
        frame, count = _getframe(2), math.prod(size)
        node = self._tries[method].get(id(frame.f_code) + frame.f_lasti)
        site = self._find(method, frame, fixed, node)
        if fixed is not None and site.shapes == fixed:
            return np.fromiter(site.values, float, count).reshape(size)
        uniforms = np.fromiter(self._uniforms(site), float, count).reshape(size)
        return inversion.law(method, shapes).ppf(uniforms) if count else uniforms

    def seed(self) -> int:
        """Return a seed for the methods that do not draw by inversion."""
        words = islice(self.draw.sequence(f"{self.name}.seed"), _SEED_WORDS)
        return sum(int(u * 2**53) << 53 * k for k, u in enumerate(words))

    def _uniforms(self, site: _Site) -> Iterator[float]:
        if site.uniforms is None:
            site.uniforms = self.draw.sequence(f"{site.name}.varying")
        return site.uniforms

    def _find(self, method: str, frame: Any, shapes: tuple[Any, ...] | None, node: Any) -> _Site:
        """Go on down the trie from the frame's `node`, or else enter a new call."""
        caller = frame
        while type(node) is dict:
            caller = caller.f_back
            node = node.get(id(caller.f_code) + caller.f_lasti) if caller else None
        return node or self._enter(method, frame, shapes)

    def _enter(self, method: str, frame: FrameType, shapes: tuple[Any, ...] | None) -> _Site:
        frames = [frame]
        while _draws_for_caller(frame) and frame.f_back and len(frames) < _DEEPEST:
            frames.append(frame := frame.f_back)
        # One call in the source may have several addresses, so its position decides. A library's
        # own calls do not count: one that it takes only for some arguments would split a sequence.
        place = tuple(_position(f.f_code, f.f_lasti) for f in frames if not _is_go_between(f))
        sites = self._sites[method]
        if place not in sites:
            sites[place] = self._open(method, shapes)
        node = self._tries[method]
        for inner in frames[:-1]:
            node = node.setdefault(id(inner.f_code) + inner.f_lasti, {})
        if type(node) is dict:
            node[id(frame.f_code) + frame.f_lasti] = sites[place]
        return sites[place]

    def _open(self, method: str, shapes: tuple[Any, ...] | None) -> _Site:
        sites = self._sites[method]
        if len(sites) >= len(ascii_lowercase):
            return next(reversed(sites.values()))
        suffix = f".{ascii_lowercase[len(sites)]}" if sites else ""
        site = _Site(f"{self.name}.{method}{suffix}", shapes)
        if shapes is not None:
            site.values = self.draw.sequence(site.name, inversion.fixed_law(method, shapes))
        return site


class Columns(CallSites):
    """Serves a vectorised model, whose arrays have a row for each replication."""

    def next(self, method: str) -> Any:
        return self.array(method, ())

    def shaped(self, method: str, *shapes: float) -> Any:
        return self.array(method, ())

    def array(self, method: str, size: tuple[int, ...], *shapes: Any) -> Any:
        if size[:1] != (self.draw.n,):
            raise UsageError(
                f"`{method}` was asked for {f'the shape {size}' if size else 'one number'}, but a "
                f"vectorised model needs a row for each replication: size=draw.n or "
                f"(draw.n, ...). {ONE_BY_ONE}"
            )
        return self.draw(f"{self.name}.{method}", inversion.law(method, shapes), size[1:] or None)

    def seed(self) -> int:
        raise UsageError(
            "this method of `draw.rng` cannot give each replication of a vectorised model numbers "
            f"of its own. {ONE_BY_ONE}"
        )


ONE_BY_ONE = "Code that simulates one replication needs @vrkit.model(vectorized=False)."


class Spent:
    """What a copy of a generator becomes. A model that leaves one in a global can be pickled."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        raise UsageError(
            "a generator from `draw` cannot be copied or sent to another process. Pass on the "
            "generator itself, or get another from `draw`."
        )


def _is_go_between(frame: FrameType) -> bool:
    module = str(frame.f_globals.get("__name__"))
    return module in _OURS or module.partition(".")[0] in _GO_BETWEENS


def _draws_for_caller(frame: FrameType) -> bool:
    return _is_go_between(frame) or _is_helper(frame.f_code)


@lru_cache(maxsize=4096)
def _is_helper(code: CodeType) -> bool:
    """Whether a function is short, and is neither a loop nor a process."""
    lines = {line for *_, line in code.co_lines() if line}
    if code.co_flags & CO_GENERATOR or len(lines - {code.co_firstlineno}) > _HELPER_LINES:
        return False
    return not any("BACKWARD" in step.opname for step in get_instructions(code))


@lru_cache(maxsize=4096)
def _position(code: CodeType, offset: int) -> tuple[Any, ...]:
    return code.co_filename, next(islice(code.co_positions(), offset // 2, None))
