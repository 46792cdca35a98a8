"""Fingerprints: a few numbers that show whether a model or a plan is the one that was saved."""

import hashlib
import json
import math
import os
import platform
import re
import time
from collections.abc import Iterator, Mapping, Sequence
from inspect import iscode
from types import FunctionType, ModuleType
from typing import Any

import numpy as np
import scipy

import vrkit
from vrkit import _code
from vrkit._inference.tally import Tally
from vrkit._interfaces.model import Model
from vrkit._json import strict
from vrkit._modelling.evaluation import Integrand
from vrkit._modelling.memory import digest
from vrkit._plugins import registry
from vrkit._sampling.design import Batch
from vrkit._sampling.streams import Streams

_PLANNING = 2  # raise it when a built-in technique may fit another plan from the same numbers
_SIZES = (8, 64, 512, 4096)
_WORTH_SECONDS = 0.02  # a batch that took longer is the last
_ROUNDING = 1e-9  # what another processor's arithmetic may change

Figures = tuple[float, ...]


def agree(now: Figures, then: Figures) -> bool:
    return len(now) == len(then) and np.allclose(now, then, _ROUNDING, 0, equal_nan=True)


def of_model(integrands: Sequence[Integrand], streams: Streams) -> Iterator[Figures]:
    """Yield sums of the model's plain output, on ever larger batches of a stream of their own."""
    for size in _SIZES:
        points = Batch(streams.child("witness"), 0, size).independent()
        found = [integrand(points) for integrand in integrands]
        # An event's margin moves with the model even where the event is never seen.
        columns = [c for each in found for c in (each.value, each.margin) if c is not None]
        with np.errstate(all="ignore"):
            sums = [np.abs(c[np.isfinite(c)][k::2]).sum() for c in columns for k in (0, 1)]
        yield tuple(map(float, sums))


def affordable(batches: Iterator[Figures]) -> Iterator[Figures]:
    """Yield fingerprints until they have taken too long to compute."""
    began = time.perf_counter()
    for figures in batches:
        yield figures
        if time.perf_counter() > began + _WORTH_SECONDS:
            return


def of_blocks(first_blocks: Sequence[Tally]) -> Figures:
    """Return the counts, means and spreads of the first block of each part of a run."""
    figures: list[float] = []
    for tally in first_blocks:
        figures.append(tally.rows)
        if moments := tally.moments:
            spreads = np.sqrt(np.einsum("hjj->j", moments.products))
            size = math.ldexp(np.abs(moments.mean[:, 0]).sum(), int(moments.exponent[0]))
            figures += [*moments.count, size, *np.ldexp(spreads, moments.exponent)]
        elif tally.part:
            figures.append(tally.part.means[0, 0])
    return tuple(map(float, figures))


def of_settings(settings: Mapping[str, Any]) -> str:
    """Return them as JSON, less the addresses of objects, which need not match."""
    return re.sub(r" at 0x[0-9a-fA-F]+", "", json.dumps(strict(settings)))


def of_code(model: Model) -> tuple[str, str]:
    """Return this Python's name, and a digest of the user's own code that the model can reach.

    It notices an edit to a branch too rare for the other fingerprints. Data is left to those,
    since a model may count its calls or keep a cache. Digests are compared only under one name,
    so another way of making them needs another name.
    """
    outlines = {
        _code.outline(value.__code__, value.__doc__)
        for value in _reached(model)
        if isinstance(value, FunctionType) and _is_the_users(str(value.__module__))
    }
    whole = hashlib.sha256("\n".join(sorted(outlines)).encode()).hexdigest()
    return f"{platform.python_implementation()} {platform.python_version()}", whole


def of_data(model: Model) -> dict[str, str]:
    """Return a digest of each value that the user's code takes from round it, by name."""
    found: dict[str, Any] = {}
    for value in _reached(model):
        if isinstance(value, FunctionType) and _is_the_users(str(value.__module__)):
            codes = _code.walk([value.__code__], lambda code: filter(iscode, code.co_consts))
            names = {name for code in codes for name in code.co_names} & value.__globals__.keys()
            taken = {name: value.__globals__[name] for name in names} | _code.enclosed(value)
            found |= {f"{value.__qualname__}: {name}": held for name, held in taken.items()}
    own = model.function
    for name, held in getattr(getattr(own, "__self__", own), "__dict__", {}).items():
        found[f"self: {name}"] = held
    return {name: digest(held) for name, held in found.items() if _is_data(held)}


def _is_data(value: Any) -> bool:
    is_code = isinstance(value, FunctionType | ModuleType | type | Model) or _code.wrapped(value)
    is_resource = hasattr(value, "__enter__") and not isinstance(value, os.PathLike)
    return not (is_code or is_resource or value is os.environ)


def _reached(model: Model) -> Iterator[Any]:
    roots = [model.function, *model.conditionals.values(), *model.proposals.values()]
    return _code.reached(roots, _is_the_users)


def _is_the_users(module: str) -> bool:
    return not _code.is_library(module)


def releases() -> str:
    """Name the software whose upgrade may change a plan."""
    plugins = {" ".join(each) for each in registry.manager().sources.values() if each[0] != "vrkit"}
    core = [f"{package.__name__} {package.__version__}" for package in (vrkit, np, scipy)]
    return ", ".join([*core, *sorted(plugins), f"planning revision {_PLANNING}"])
