"""Driving `numpy.random.Generator`, and so scipy, with any vrkit generator.

NumPy asks a bit generator for one value at a time, through C function pointers. Ours are compiled
and read two buffers, of numbers and of words, and call back into Python only to refill one.
"""

import copy
import ctypes
import threading
import weakref
from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.random.bit_generator import ISpawnableSeedSequence

import vrkit
from vrkit_generators.physical.entropy import Entropy

_SIZE = 1 << 14
# The shared memory, in 64-bit cells: two counts of values left, the callback, then the buffers.
_NUMBERS, _WORDS, _CALLBACK, _FIRST = 0, 1, 2, 8
_CELLS = _FIRST + 2 * _SIZE

_capsule_pointer = ctypes.PYFUNCTYPE(
    ctypes.POINTER(ctypes.c_void_p), ctypes.py_object, ctypes.c_char_p
)(("PyCapsule_GetPointer", ctypes.pythonapi))


def _call_address(context: Any, address: Any, argument: Any) -> Any:
    """Call a C function by its address. Unlike a ctypes constant, this can be cached on disk."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [ir.IntType(64)])
        builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])
        return context.get_dummy_value()

    return types.void(types.uint64, types.uint64), build


def _interpreted_call(address: np.uint64, argument: np.uint64) -> None:
    ctypes.CFUNCTYPE(None, ctypes.c_uint64)(int(address))(int(argument))


_call = _interpreted_call if numba.config.DISABLE_JIT else intrinsic(_call_address)


@vrkit.kernel(inline="always")
def _next_cell(memory: Any, which: int) -> Any:
    cells = numba.carray(memory, _CELLS, np.uint64)
    while cells[which] == 0:
        _call(cells[_CALLBACK], np.uint64(which))
    cells[which] -= np.uint64(1)
    return np.uint64(_FIRST + (which + 1) * _SIZE - 1) - cells[which]


def _next_double(memory: Any) -> Any:
    return numba.carray(memory, _CELLS, np.float64)[_next_cell(memory, _NUMBERS)]


def _next_uint32(memory: Any) -> Any:
    return numba.carray(memory, _CELLS, np.uint64)[_next_cell(memory, _WORDS)]


def _next_uint64(memory: Any) -> Any:
    cells = numba.carray(memory, _CELLS, np.uint64)
    high = cells[_next_cell(memory, _WORDS)]
    return high << np.uint64(32) | cells[_next_cell(memory, _WORDS)]


@cache
def _functions() -> list[Any]:
    """The functions of NumPy's `bitgen_t`, in its order: 64 bits, 32 bits, double and raw."""

    def compiled(function: Any, result: Any) -> Any:
        return vrkit.kernel(cfunc=result(types.voidptr))(function)

    wide = compiled(_next_uint64, types.uint64)
    return [wide, compiled(_next_uint32, types.uint32), compiled(_next_double, types.float64), wide]


class _Buffers:
    """The shared memory. It is also NumPy's lock, which lets it raise what a refill could not."""

    def __init__(self, generator: vrkit.Generator) -> None:
        self.generator = generator
        self.cells = np.zeros(_CELLS, np.uint64)
        self._lock = threading.RLock()
        self.error: BaseException | None = None
        refills = _refills(weakref.proxy(self))
        next(refills)
        self._callback = ctypes.CFUNCTYPE(None, ctypes.c_uint64)(refills.send)
        self.cells[_CALLBACK] = ctypes.cast(self._callback, ctypes.c_void_p).value or 0

    def __enter__(self) -> None:
        self._lock.acquire()

    def __exit__(self, *_: object) -> None:
        error, self.error = self.error, None
        if error is not None:
            self.cells[_NUMBERS] = self.cells[_WORDS] = 0
        self._lock.release()
        if error is not None:
            raise error


def _refills(buffers: _Buffers) -> Any:
    """A coroutine, so that even a pending Ctrl-C is raised inside the `try`, not lost in ctypes."""
    while True:
        try:
            which = yield
            # NumPy's loop cannot be stopped: after an error it gets stand-ins, to be thrown away.
            source = buffers.generator if buffers.error is None else Entropy()
            part = buffers.cells[_FIRST + which * _SIZE :][:_SIZE]
            if which == _NUMBERS:
                part.view(np.float64)[:] = source.random(_SIZE)
            else:
                part[:] = source.words(_SIZE)
            buffers.cells[which] = _SIZE
        except GeneratorExit:
            return
        except BaseException as error:
            buffers.error = error


class _Source(ISpawnableSeedSequence):
    """Stands in for a seed, since NumPy and scipy spawn children from the seed."""

    def __init__(self, generator: vrkit.Generator) -> None:
        self.generator = generator

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        wide = np.dtype(dtype) == np.uint64
        return self.generator.words64(n_words) if wide else self.generator.words(n_words)

    def spawn(self, n_children: int) -> list[Any]:
        parent = self.generator
        if not parent.splittable:  # then they take turns at the one sequence
            return [self] * n_children
        return [_Source(parent.stream(int(word) >> 1)) for word in parent.words64(n_children)]


class _Bits(np.random.BitGenerator):
    lock: Any = None  # hides the base class's, which cannot be set

    def __init__(self, seed: _Source) -> None:
        super().__init__(seed)  # type: ignore[arg-type]
        self._source = seed
        self.lock = self._buffers = _Buffers(seed.generator)
        fields = _capsule_pointer(self.capsule, b"BitGenerator")
        fields[0] = self._buffers.cells.ctypes.data
        for at, function in enumerate(_functions(), 1):
            fields[at] = function.address

    def random_raw(self, size: Any = None, output: Any = True) -> Any:
        with self.lock:  # the base class takes its own
            return super().random_raw(size, output)

    @property
    def state(self) -> Any:
        cells = self._buffers.cells.copy()
        cells[_CALLBACK] = 0
        generator = copy.deepcopy(self._source.generator)
        return {"bit_generator": "vrkit", "generator": generator, "buffers": cells}

    @state.setter
    def state(self, value: Any) -> None:
        cells = self._buffers.cells
        saved = np.array(value["buffers"], np.uint64)
        if saved.shape != cells.shape or saved[:_CALLBACK].max() > _SIZE:
            raise vrkit.UsageError("that is not a state of this bit generator.")
        saved[_CALLBACK] = cells[_CALLBACK]
        cells[:] = saved
        self._source.generator = self._buffers.generator = copy.deepcopy(value["generator"])

    def __reduce__(self) -> Any:
        return _Bits, (_Source(self._source.generator),), self.state

    def __setstate__(self, state: Any) -> None:
        self.state = state


def to_numpy(generator: vrkit.Generator) -> np.random.Generator:
    """Return a NumPy generator that draws from `generator`, for scipy's `random_state` too.

    Its `random` gives the generator's numbers, and its integers come from the generator's words.
    It reads 16,384 of either ahead, so leave `generator` to it.

    Parameters
    ----------
    generator : Generator
        The source of its numbers.

    Returns
    -------
    numpy.random.Generator
        With all of NumPy's distributions.

    Examples
    --------
    >>> rng = vrkit_generators.to_numpy(vrkit.generator("mrg32k3a", seed=1))
    >>> rng.normal(size=5).shape
    (5,)
    """
    return np.random.Generator(_Bits(_Source(generator)))
