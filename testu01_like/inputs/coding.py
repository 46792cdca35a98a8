"""Converting input values to 32-bit words, and inferring how many of their bits are random.

A value with fewer than 30 bits, such as 0.4172 or the throw of a die, names only an interval of
[0, 1). A good generator of our own picks a point inside it. That point is exactly uniform if the
value is, and its leading bits are the value's, so every test applies unchanged.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np

import vrkit
from testu01_like.inputs.numbers import InputNumbers, Range
from testu01_like.source import Read, Values

FULL = 30  # TestU01 asks for no more bits than this, and neither do the tests here by default
KEPT_SYMBOLS = 1 << 16
_TOO_FEW_TO_TELL = 40


@dataclass(frozen=True)
class Coding:
    convert: Callable[[Values, np.random.Generator], Values]
    low: Any
    high: Any
    whole: bool
    width: int = 32
    """The bits in each converted value. Those of 16 or fewer are packed, the first one highest."""
    bits: int = 32
    note: str = ""
    symbols: int = 0
    """How many different integers there can be; 0 for floats."""

    @property
    def per_word(self) -> int:
        return max(1, 32 // self.width)

    def reader(
        self,
        numbers: InputNumbers,
        first: Values | None = None,
        lane: int = 0,
        kept: list[Values] | None = None,
    ) -> Read:
        """Return a reader of words, which starts with `first` if those are already read.

        It adds the first KEPT_SYMBOLS values to `kept`, converted but not packed.
        """
        filler = np.random.default_rng([0xF111, lane])
        done, odd = 0, np.empty(0, np.uint32)

        def read(n: int) -> Values:
            nonlocal first, done, odd
            while True:
                values = numbers.read(n * self.per_word) if first is None else first
                first = None
                if not len(values):
                    return np.empty(0, np.uint32)
                self._check(values, numbers, done)
                converted = self.convert(values, filler)
                if kept is not None and done < KEPT_SYMBOLS:
                    kept.append(converted[: KEPT_SYMBOLS - done])
                done += len(values)
                if self.per_word == 1:
                    return converted
                held = np.concatenate([odd, converted])
                cut = len(held) - len(held) % self.per_word
                odd = held[cut:]
                if cut:
                    return _pack(held[:cut], self.width)

        return read

    def _check(self, values: Values, numbers: InputNumbers, done: int) -> None:
        if values.dtype.kind == "u" and self.low <= 0 and self.high >= 256**values.itemsize - 1:
            return
        good = (values >= self.low) & (values <= self.high)
        if self.whole and values.dtype.kind == "f":
            good &= (values == np.floor(values)) & (np.abs(values) <= 2**53)
        if not good.all():
            k = int(np.argmin(good))
            raise vrkit.UsageError(
                f"{numbers.name}, {numbers.place(done + k)}: {values[k]} is not "
                f"{'an integer' if self.whole else 'a number'} from {self.low} to {self.high}. "
                "The tests are for uniform values; if these have another range, give --range."
            )


def _pack(values: Values, width: int) -> Values:
    if width == 1:
        return np.packbits(values.astype(np.uint8)).view(">u4").astype(np.uint32)
    words = np.zeros(len(values) * width // 32, np.uint32)
    for place in values.reshape(len(words), -1).T:
        words = words << np.uint32(width) | place
    return words


def choose(numbers: InputNumbers, sample: Values, bits: int | None, span: Range | None) -> Coding:
    """Work out the coding from the first values, and from what the user has said."""
    if bits is not None and not 1 <= bits <= 64:
        raise vrkit.UsageError(f"bits must be from 1 to 64, not {bits}.")
    if span is not None and not (len(span) == 2 and -math.inf < span[0] < span[1] < math.inf):
        raise vrkit.UsageError(f"a range is a lowest and a higher highest value, not {span}.")
    if bits is None and span is None:
        span = numbers.span
    if sample.dtype.kind == "f":
        finite = sample[np.isfinite(sample)]
        integral = len(finite) and (finite == np.floor(finite)).all() and np.abs(finite).max() > 1
        if not integral or np.abs(finite).max() > 2**53:
            return _floats(finite, bits, span or (0, 1))
        sample = finite.astype(np.int64)
    if span is not None:
        if bits is not None:
            raise vrkit.UsageError("give the bits or the range of integers, not both.")
        if span != (int(span[0]), int(span[1])) or span[1] - span[0] >= 1 << 64:
            raise vrkit.UsageError(
                f"{numbers.name} has integers, so the range must be of integers."
            )
        return _integers(int(span[0]), int(span[1]))
    least, most = int(sample.min()), int(sample.max())
    needed = max(most, ~least).bit_length() + (least < 0)
    if bits is not None and needed <= bits:
        return _words(bits, least < 0)
    width = numbers.width or _width(sample, needed)
    if bits is not None:
        return _leading(width, bits, least < 0, numbers.name)
    _refuse_narrow(numbers.name, sample, width, needed)
    return _words(width, least < 0)


def _width(sample: Values, needed: int) -> int:
    if sample.dtype.kind == "b" or (needed == 1 and sample.min() == 0):
        return 1
    if sample.itemsize <= 2:
        return 8 * sample.itemsize
    return 32 if needed <= 32 else 64


def _refuse_narrow(name: str, sample: Values, width: int, needed: int) -> None:
    if len(sample) < _TOO_FEW_TO_TELL:
        return
    for half, order in ((1, "le"), (0, "be")) if width == 32 else ():
        if not sample[half::2].any() and len(np.unique(sample)) > len(sample) / 8:
            raise vrkit.UsageError(
                f"every second word of {name} is 0, so these look like narrow integers in 64-bit "
                f"words. Use --input-format u64{order}, with --bits."
            )
    least, most = int(sample.min()), int(sample.max())
    # A few values that keep recurring, or a counter, are no narrow integers: they must fail.
    varied = len(np.unique(sample)) > max(1, min(len(sample), most - least) / 4)
    if needed < width and varied and (sample[1:] < sample[:-1]).any():
        _narrow(name, len(sample), least, most, width, needed)


def _narrow(name: str, n: int, least: int, most: int, width: int, needed: int) -> NoReturn:
    def fills(count: int) -> bool:
        """Whether `n` uniform values out of `count` could well span no more than these do."""
        return bool(((most - least + 1) / count) ** n > (1e-3 if count <= 16 else 1e-9))

    decimal = 10 ** len(str(most))
    is_decimal = least >= 0 and fills(decimal)
    span = f"0..{decimal - 1}" if is_decimal else f"{least}..{most}"
    is_binary = fills(1 << needed) and not (is_decimal and decimal < 1 << needed)
    advice = f"--bits {needed}" if is_binary else f"--range LOW..HIGH, perhaps {span}"
    article = "an" if width == 8 else "a"
    raise vrkit.UsageError(
        f"the integers in {name} are narrower than {article} {width}-bit word: the first {n:,} "
        f"lie from {least} to {most}, which takes {needed} bits. If that is by design, give "
        f"{advice}; if not, the top bits are stuck."
    )


def _unsigned(values: Values) -> Values:
    """Negative integers wrap round, as in two's complement."""
    whole = values.astype(np.int64) if values.dtype.kind == "f" else values
    return whole.astype(np.uint64, copy=False)


def _words(width: int, signed: bool) -> Coding:
    low = -(1 << width - 1) if signed else 0
    if width < 32 and 32 % width:
        return _integers(low, low + (1 << width) - 1)

    def convert(values: Values, filler: np.random.Generator) -> Values:
        if values.dtype.kind != "u":
            values = _unsigned(values) & np.uint64((1 << width) - 1)
        return values.astype(np.uint64 if width > 32 else np.uint32, copy=False)

    note = f"Each word is {32 // width} values, the first in its highest bits." * (width < 32)
    return Coding(convert, low, low + (1 << width) - 1, True, width, note=note, symbols=1 << width)


def _integers(low: int, high: int) -> Coding:
    count = high - low + 1
    bits = count.bit_length() - 1
    exact = count == 1 << bits
    width = bits if exact and (bits > 32 or 32 % bits == 0) else 32

    def convert(values: Values, filler: np.random.Generator) -> Values:
        if low == 0 and width == bits >= 32 and values.dtype == f"u{-(-width // 32) * 4}":
            return values  # a generator's words, which are not worth copying
        k = _unsigned(values) - np.uint64(low % (1 << 64))
        if width == bits:
            return k if width > 32 else k.astype(np.uint32)
        if count > 1 << 32:
            return _from_unit((k + filler.random(len(k))) / count)
        k <<= np.uint64(32)
        if not exact or bits < FULL:
            k |= filler.integers(1 << 32, size=len(k), dtype=np.uint64)
        return (k // np.uint64(count)).astype(np.uint32)

    if width == bits:
        return Coding(
            convert, low, high, True, width, note=_words(width, False).note, symbols=count
        )
    note = _short(f"{count:,} values", bits)
    return Coding(convert, low, high, True, 32, min(bits, 32), note, count)


def _leading(width: int, bits: int, signed: bool, name: str) -> Coding:
    """Values that fill their word, of which only the first `bits` are random."""
    full, kept = _words(width, signed), _integers(0, (1 << bits) - 1)
    if bits > width:
        raise vrkit.UsageError(f"{name} has {width}-bit values, which cannot have {bits} bits.")

    def convert(values: Values, filler: np.random.Generator) -> Values:
        top = (_unsigned(values) & np.uint64((1 << width) - 1)) >> np.uint64(width - bits)
        return kept.convert(top, filler)

    return replace(kept, convert=convert, low=full.low, high=full.high)


def _floats(sample: Values, bits: int | None, span: Range) -> Coding:
    low, high = span
    step, grid = (2.0**-bits, f"steps of 2^-{bits}") if bits else _grid(sample, high - low)
    kept = max(1, min(32, int(-math.log2(step)))) if step else 32

    def convert(values: Values, filler: np.random.Generator) -> Values:
        exact = values.astype(np.float32) if grid == "single precision" else values
        u = (exact.astype(np.float64) - low) / (high - low)
        if kept >= FULL:
            return _from_unit(u)
        if bits:
            return _from_unit((np.floor(u / step) + filler.random(len(u))) * step)
        # Rounding gives 0 and 1 half a step each; round the circle they make up one whole step.
        return _from_unit((u + filler.random(len(u)) * step) % 1)

    return Coding(convert, low, high, False, 32, kept, _short(grid, kept))


def _grid(sample: Values, length: float) -> tuple[float, str]:
    """Return the step between possible values as a share of the range, or 0 if it is too fine."""
    # Small values may have more decimals than the rest, as when a file keeps six digits of each.
    sizes = np.abs(sample.astype(np.float64))
    largest = np.quantile(sizes, 0.9) if len(sizes) else 0
    if len(np.unique(sizes)) < 2 or not largest:
        return 0.0, ""
    large = sizes[sizes >= 10.0 ** math.floor(math.log10(largest * 0.999))]
    large = large.astype(np.float32) if sample.dtype == np.float32 else large
    for places in range(10):
        if length * 10**places >= 4 and _near(np.round(large.astype(float), places), large):
            if places < 8 or not _single(large):
                return 10.0**-places / length, f"{places} decimals"
            break
    top = sizes[sizes >= 2.0 ** math.floor(math.log2(largest * 0.999))]
    for power in range(2, 32):
        if not (top * 2.0**power % 1).any() and length * 2**power >= 4:
            return 2.0**-power / length, f"steps of 2^-{power}"
    if _single(large):
        return float(np.spacing(np.float32(largest * 0.999))) / length, "single precision"
    return 0.0, ""


def _near(rounded: Values, values: Values) -> bool:
    return bool((rounded.astype(values.dtype) == values).all())


def _single(values: Values) -> bool:
    """Whether these are 32-bit floats, printed with enough digits to tell them apart."""
    some = values[:200]
    single = some.astype(np.float32)
    return all(
        value in (float(str(near)), float(f"{near:.8f}"), float(f"{float(near):.9g}"))
        or abs(value - float(near)) < 1e-10
        for value, near in zip(some.tolist(), single, strict=True)
    )


def _from_unit(u: vrkit.Floats) -> Values:
    return np.minimum(u * 2.0**32, 2.0**32 - 1).astype(np.uint32)


def _short(what: str, bits: int) -> str:
    return f"Only the first {bits} bits of each value are tested ({what})." * (bits < 32)
