"""Subject: whatever is under test, opened as a Source, with its other views and its streams."""

import copy
import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial
from numbers import Integral
from typing import Any, get_args

import numpy as np

import vrkit
from testu01_like.inputs import coding, objects
from testu01_like.inputs.files import is_file, open_binary, read_file
from testu01_like.inputs.numbers import InputNumbers, Range
from testu01_like.inputs.symbols import SymbolReader
from testu01_like.source import Feed, Source, Values, View, viewed

DEFAULT_SEED = 12345
_SAMPLE = 4096

Lane = Callable[[int], Source]
"""Opens the stream, substream or neighbouring seed with this index."""


@dataclass
class Subject:
    source: Source
    views: dict[str, Source]
    """Other ways to see the same values. They too never hand out a value twice."""
    amount: Callable[[int], str]
    """Converts a count of words to the input's own values and bytes, for messages."""
    settings: dict[str, Any]
    notes: list[str]
    warnings: list[str]
    lanes: dict[str, Lane] = field(default_factory=dict)
    origin: Any = None
    """The object that gives the values, if they are not from a file."""
    symbols: SymbolReader | None = None
    """The values one by one, if they are narrow integers from a file or an array."""


@contextmanager
def opened(
    thing: Any,
    seed: vrkit.Seed = None,
    input_format: str = "auto",
    column: str | int | None = None,
    view: View | None = None,
    bits: int | None = None,
    span: Range | None = None,
) -> Iterator[Subject]:
    if view is not None and view not in get_args(View):
        raise vrkit.unknown("view", view, get_args(View))
    span = None if span is None else (span[0], span[1])
    warnings: list[str] = []
    from_file = is_file(thing)
    seeded = isinstance(thing, str) or (not from_file and objects.takes_seed(thing))
    if seed is not None and not seeded:
        raise vrkit.UsageError("a seed applies only to a generator that is given by name or class.")
    if not from_file and (input_format != "auto" or column is not None):
        raise vrkit.UsageError("an input format or a column applies only to a file.")
    with ExitStack() as stack:
        if from_file:
            file, name = open_binary(thing, stack)
            numbers, format = read_file(file, name, input_format, column, warnings, span)
            settings = {"file": name, "input_format": format, "column": column}
            subject = _subject(numbers, view, bits, span, warnings)[0]
        else:
            subject, settings = _from_object(thing, seed, seeded, view, bits, span)
        subject.settings = {**settings, "view": view, "bits": subject.source.bits, "range": span}
        yield subject


def _from_object(
    thing: Any,
    seed: Any,
    seeded: bool,
    view: View | None,
    bits: int | None,
    span: Range | None,
) -> tuple[Subject, dict[str, Any]]:
    name = thing if isinstance(thing, str) else None
    makers: dict[str, Callable[[int], Any]] = {}
    if seeded:
        make = partial(vrkit.generator, thing) if isinstance(thing, str) else _maker(thing)
        name = name or objects.name_of(thing)
        thing, seed = _seeded(make, seed)
        if not getattr(thing, "repeatable", True):
            seed = None  # it had no effect, and a neighbour would open the same file again
        if seed is not None:
            makers["seeds"] = lambda k: make(_neighbour(seed, k))
    makers |= _splitters(thing)
    wide = isinstance(thing, vrkit.Generator) and _has_64_bits(thing)
    whole = wide and (view not in (None, "high") or (bits is None and span is None))

    def numbers_of(thing: Any) -> InputNumbers:
        if view == "outputs" and isinstance(thing, vrkit.Generator):
            return InputNumbers(thing.random, objects.name_of(thing))
        return _wide(thing) if whole else objects.read_object(thing)

    numbers = numbers_of(thing)
    numbers.name = name or numbers.name
    generator = thing if isinstance(thing, vrkit.Generator) else None
    joined = generator is not None and view is None and _joins_outputs(generator)
    subject, code = _subject(numbers, view, bits, span, [], generator)
    if joined:
        subject.notes.append(
            "Each word is made from several narrow outputs; --view outputs tests them one by one."
        )
    subject.origin = thing

    def lane(make: Callable[[int], Any], k: int) -> Source:
        feed = Feed(code.reader(numbers_of(make(k)), lane=k + 1))
        return viewed(feed, max(code.width, 32), view or "high", bits=subject.source.bits)

    subject.lanes = {kind: partial(lane, make) for kind, make in makers.items()}
    return subject, {"generator": numbers.name, "seed": seed}


def _maker(factory: Any) -> Callable[[Any], Any]:
    by_name = isinstance(factory, type) and issubclass(factory, vrkit.Generator)
    return (lambda seed: factory(seed=seed)) if by_name else factory


def _seeded(make: Callable[[Any], Any], seed: vrkit.Seed) -> tuple[Any, vrkit.Seed]:
    if seed is not None:
        return make(seed), seed
    try:
        return make(DEFAULT_SEED), DEFAULT_SEED
    except vrkit.UsageError:  # its spec has a seed, or it takes none, or none so large
        return make(None), None


def _neighbour(seed: Any, k: int) -> vrkit.Seed:
    return int(seed) + k if isinstance(seed, Integral) else (*seed[:-1], seed[-1] + k)


def _splitters(thing: Any) -> dict[str, Callable[[int], Any]]:
    if isinstance(thing, vrkit.Generator):
        return {"streams": thing.stream, "substreams": thing.substream} if thing.splittable else {}
    inner = objects.bit_generator(thing)
    if inner is None:
        return {}
    found: dict[str, Callable[[int], Any]] = {}
    if isinstance(inner.seed_seq, np.random.SeedSequence):
        entropy, key = inner.seed_seq.entropy, inner.seed_seq.spawn_key
        found["streams"] = lambda k: type(inner)(
            np.random.SeedSequence(entropy, spawn_key=(*key, k))
        )
    # The Mersenne Twister's jumps take time in proportion to k.
    if hasattr(inner, "jumped") and hasattr(inner, "advance"):
        found["substreams"] = inner.jumped
    return found


def _has_64_bits(generator: vrkit.Generator) -> bool:
    """Whether its 64-bit words are outputs in their own right, and not pairs of 32-bit ones."""
    if type(generator).words64 is vrkit.Generator.words64:
        return False
    twins = _twins(generator)
    return not twins or bool((twins[0].words64(8) != vrkit.Generator.words64(twins[1], 8)).any())


def _joins_outputs(generator: vrkit.Generator) -> bool:
    """Whether a word takes more of a linear generator's outputs than a number does."""
    twins = _twins(generator) if generator.recurrences else []
    return bool(twins) and np.abs(twins[0].words(8) / 2**32 - twins[1].random(8)).max() > 2**-20


def _twins(generator: vrkit.Generator) -> list[vrkit.Generator]:
    try:
        return [copy.deepcopy(generator) for _ in range(2)] if generator.repeatable else []
    except (TypeError, copy.Error):
        return []


def _wide(generator: vrkit.Generator) -> InputNumbers:
    return InputNumbers(generator.words64, objects.name_of(generator), width=64)


def _subject(
    numbers: InputNumbers,
    view: View | None,
    bits: int | None,
    span: Range | None,
    warnings: list[str],
    generator: vrkit.Generator | None = None,
) -> tuple[Subject, coding.Coding]:
    sample = numbers.read(_SAMPLE)
    if not len(sample):
        raise vrkit.UsageError(f"too little data: {numbers.name} has no values.")
    # A generator's words are fractions of their full width, however small they may be.
    if generator and numbers.width and bits is None and span is None:
        span = (0, (1 << numbers.width) - 1)
    code = coding.choose(numbers, sample, bits, span)
    size = None if numbers.size is None else numbers.size // code.per_word
    first: list[Values] | None = [] if numbers.finite and 0 < code.symbols < 1 << 32 else None
    feed = Feed(code.reader(numbers, sample, kept=first), size)
    width, kept = max(code.width, 32), code.bits
    notes = [f"Read as {numbers.form}."] * bool(numbers.form) + [code.note] * bool(code.note)
    if width == kept == 32 and code.per_word == 1 and bits is None:
        idle = _idle_bits(feed.peek(_SAMPLE))
        if generator or not code.whole:  # these are held to 30 bits, as TestU01 holds them
            kept = max(coding.FULL, 32 - idle)
            notes += [f"Only the first {kept} bits of each word are tested."] * (kept < 32)
        if idle > 32 - kept:
            warnings.append(
                f"the last {idle} of the 32 bits in a word never vary on their own. If the values "
                f"are meant to be narrower than the word, give --bits {32 - idle}."
            )
    source = viewed(feed, width, view or "high", bits=kept, finite=numbers.finite)
    views = _other_views(feed, width, kept, numbers.finite) if view is None else {}

    def amount(words: int) -> str:
        values = math.ceil(words * code.per_word / (2 if view == "interleaved" else 1))
        size = f", {values * numbers.value_bytes:,} bytes" if numbers.value_bytes else ""
        return f"{values:,} values{size}"

    plain = view in (None, "high")
    symbols = SymbolReader(code, feed, first) if first is not None and plain else None
    return Subject(source, views, amount, {}, notes, warnings, symbols=symbols), code


def _other_views(feed: Feed, width: int, bits: int, finite: bool) -> dict[str, Source]:
    names: list[View] = ["low", "reversed"] if width > 32 else ["reversed"]
    # Reversed, the bits that are not the source's own would come first.
    if bits < coding.FULL:
        return {}
    return {name: viewed(feed, width, name, bits=bits, finite=finite) for name in names}


def _idle_bits(words: Values) -> int:
    """Count the last bits that are constant, or that follow from the first ones.

    In x / m with m just under 2^31, the last bit is a step function of the value.
    """
    changing = int(np.bitwise_or.reduce(words ^ words[:1]))
    if len(words) < 64 or not changing:
        return 0
    last = np.unique(words) & np.uint32(1)
    steps = np.count_nonzero(np.diff(last))
    follows = steps < len(last) / 2 - 3.5 * math.sqrt(len(last))  # 7 standard deviations
    return max((changing & -changing).bit_length() - 1, int(follows))
