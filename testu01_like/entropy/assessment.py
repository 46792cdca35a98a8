"""The assessment of section 3.1.3: the least of all estimates, on the samples and on their bits."""

from collections.abc import Callable
from contextlib import ExitStack
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

import vrkit
from testu01_like.entropy import counting, predictors
from testu01_like.entropy.report import Data, EntropyEstimate, EntropyReport
from testu01_like.entropy.tuples import Bytes, SymbolString
from testu01_like.inputs.files import is_file, open_binary, read_file
from testu01_like.inputs.numbers import InputNumbers
from testu01_like.inputs.objects import read_object

ESTIMATORS: dict[str, Callable[[SymbolString], float | None]] = {
    "Most Common Value": counting.most_common_value,
    "Collision": counting.collision,
    "Markov": counting.markov,
    "Compression": counting.compression,
    "t-Tuple": counting.t_tuple,
    "LRS": counting.longest_repeated_substring,
    "MultiMCW Prediction": predictors.multi_mcw,
    "Lag Prediction": predictors.lag,
    "MultiMMC Prediction": predictors.multi_mmc,
    "LZ78Y Prediction": predictors.lz78y,
}
_FOR_BITS_ONLY = ("Collision", "Markov", "Compression")
_FEWEST, _ENOUGH = 128, 1_000_000
_MOST = 1 << 24  # samples, and bits of their string; this keeps the suffix array near 1 GB


@vrkit.records_call
def min_entropy(
    samples: Any,
    /,
    bits: int | None = None,
    *,
    truncate: bool = False,
    input_format: str = "auto",
    column: str | int | None = None,
) -> EntropyReport:
    """Estimate a noise source's min-entropy by the ten non-IID estimators of NIST SP 800-90B.

    Parameters
    ----------
    samples
        Raw samples in the order taken: a path, an open binary file, bytes, an array or an iterable
        of integers. Binary data has one sample to a byte. The standard asks for a million.
    bits
        The bits in a sample, from 1 to 8; by default as many as the largest sample needs.
    truncate
        Keep only the lowest `bits` bits of wider samples, which are otherwise refused.
    input_format, column
        How to read a file, as for `run`.

    Returns
    -------
    EntropyReport
        It has `min_entropy` in bits a sample, the estimate that is `binding`,
        `samples_for_256_bits`, and every estimate in `results`. It certifies nothing.

    Examples
    --------
    >>> import numpy as np, testu01_like
    >>> tosses = np.random.default_rng(1).random(100_000) < 0.75
    >>> 0.2 < testu01_like.min_entropy(tosses).min_entropy < -np.log2(0.75)
    np.True_
    """
    if bits is not None and not (isinstance(bits, Integral) and 1 <= bits <= 8):
        raise vrkit.UsageError(
            f"bits must be from 1 to 8, not {bits}. Of wider samples, --truncate keeps the lowest."
        )
    if truncate and bits is None:
        raise vrkit.UsageError("--truncate needs --bits, the number of low bits to keep.")
    samples = Path(samples) if isinstance(samples, str) else samples
    warnings: list[str] = []
    with ExitStack() as stack:
        numbers = _open(samples, input_format, column, warnings, stack)
        values = _read(numbers, int(bits or 8), truncate)
    notes = [f"Read as {numbers.form}."] * bool(numbers.form)
    notes += [f"Only the first {_MOST:,} samples are used."] * (len(values) > _MOST)
    values, bits = values[:_MOST], int(bits or max(1, int(values.max()).bit_length()))
    present = np.bincount(values) > 0
    symbols = int(present.sum())
    if symbols == 1:
        warnings.append(f"every sample is {values[0]}: the source is stuck.")
        results = [EntropyEstimate("Most Common Value", "samples", 0.0, 0.0)]
    else:
        ranks = (np.cumsum(present) - 1).astype(np.uint8)
        results = _estimates(SymbolString(ranks[values], symbols), "samples", 1)
    if symbols > 2:
        notes += [f"Of their bits, the first {_MOST:,} are used."] * (len(values) * bits > _MOST)
        string = np.unpackbits(values[: _MOST // bits + 1, None], axis=1)[:, 8 - bits :]
        results += _estimates(SymbolString(string.ravel()[:_MOST], 2), "bits", bits)
    if len(values) < _ENOUGH:
        warnings.append(
            f"the standard asks for {_ENOUGH:,} samples, and there are {len(values):,}: the bounds "
            "are wider, and slow changes in the source may be missed."
        )
    settings = {"source": numbers.name, "truncate": truncate}
    return EntropyReport(settings, len(values), symbols, bits, results, notes, warnings)


def _open(
    thing: Any, format: str, column: str | int | None, warnings: list[str], stack: ExitStack
) -> InputNumbers:
    if is_file(thing):
        return read_file(*open_binary(thing, stack), format, column, warnings, samples=True)[0]
    if format != "auto" or column is not None:
        raise vrkit.UsageError("an input format or a column applies only to a file.")
    numbers = read_object(thing)
    if not numbers.finite:
        raise vrkit.UsageError(
            f"{numbers.name} has no end: give recorded samples of a noise source. A pseudorandom "
            "generator has no entropy but its seed's, whatever its output scores."
        )
    return numbers


def _read(numbers: InputNumbers, bits: int, truncate: bool) -> Bytes:
    """Return the samples; if there are more than can be used, a few more than that."""
    parts, done = [], 0
    while done <= _MOST and len(values := numbers.read(1 << 20)):
        with np.errstate(invalid="ignore"):
            whole = values.astype(np.int64) if values.dtype.kind in "bf" else values
        is_whole = whole == values
        good = is_whole if truncate else is_whole & (whole >= 0) & (whole < 1 << bits)
        if not good.all():
            k = int(np.argmin(good))
            problem = (
                f"does not fit in {bits} bit{'s' * (bits > 1)}. Give the samples' true --bits, up "
                "to 8, or keep only the lowest with --bits K --truncate"
                if is_whole[k]
                else "is not an integer. Give the source's raw readings"
            )
            place = numbers.place(done + k)
            raise vrkit.UsageError(f"{numbers.name}, {place}: {values[k]} {problem}.")
        parts.append(whole.astype(np.uint8) & np.uint8((1 << bits) - 1))
        done += len(values)
    if done < _FEWEST:
        raise vrkit.UsageError(
            f"too little data: {numbers.name} has {done} samples. The estimators need {_FEWEST}, "
            f"and the standard asks for {_ENOUGH:,}."
        )
    return np.concatenate(parts)


def _estimates(sequence: SymbolString, data: Data, per_sample: int) -> list[EntropyEstimate]:
    names = [name for name in ESTIMATORS if sequence.k == 2 or name not in _FOR_BITS_ONLY]
    results = []
    with vrkit.progress(f"entropy of the {data}", len(names)) as advance:
        for name in names:
            found = ESTIMATORS[name](sequence)
            results.append(EntropyEstimate(name, data, found, found and found * per_sample))
            advance(1)
    return results
