"""`vrkit test`."""

import atexit
import gc
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

import click

import testu01_like
import vrkit
import vrkit.cli


def _span(text: str) -> tuple[Any, Any]:
    ends = re.split(r"\.\.|,|(?<=\d)-", text, maxsplit=1)
    try:
        low, high = (
            float(end) if "." in end else vrkit.cli.COUNT.convert(end, None, None) for end in ends
        )
    except (ValueError, click.BadParameter):
        raise vrkit.UsageError(f"--range is LOW..HIGH, such as 1..6, not {text!r}.") from None
    return low, high


@click.command(short_help="Test a generator, a file or a pipe for randomness.")
@click.argument("generator", required=False)
@click.option("--file", metavar="PATH|-", help="Test the numbers in a file, or on standard input.")
@click.option("--generator", "named", hidden=True)
@click.option(
    "--battery",
    metavar="NAME",
    help="quick (the default), endless, endless:bytes=N, smallcrush, deep or streams.",
)
@click.option(
    "--test",
    "tests",
    metavar="NAME:KEY=VALUE,...",
    multiple=True,
    help="Run this test instead of a battery; `vrkit list tests` names them. May be repeated.",
)
@click.option(
    "--repeats",
    type=vrkit.cli.COUNT,
    default=1,
    help="Run each --test so many times, and test its p-values for uniformity.",
)
@click.option("--fail-fast", is_flag=True, help="Stop at the first test that fails.")
@click.option("--seed", type=vrkit.cli.SEED, help="The generator's seed.  [default: 12345]")
@click.option(
    "--input-format",
    metavar="FORMAT",
    default="auto",
    help="u8, u16le, u16be, u32le, u32be, u64le, u64be, f32le, f64le, text, csv, xlsx, bits, "
    "digits, hex, dieharder or npy, each also in gzip. Guessed by default. u8 keeps the bit order "
    "of NIST's binary files.",
)
@click.option("--column", metavar="NAME|N", help="The column of a table, by name or from 1.")
@click.option(
    "--view",
    type=click.Choice(["high", "low", "interleaved", "reversed", "outputs"]),
    help="Which bits of 64-bit values make the 32-bit words; `outputs` makes one word of each "
    "number that a generator gives a model.  [default: high]",
)
@click.option("--bits", type=int, help="How many random bits each value has, such as 31.")
@click.option("--range", "span", metavar="LOW..HIGH", help="The values' range, such as 1..6.")
@click.option(
    "--workers",
    type=vrkit.cli.COUNT,
    metavar="K",
    help="Processes to use, for a generator that repeats its numbers, or threads for endless; no "
    "result changes.",
)
@click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler to run on.")
@vrkit.cli.format_option
@vrkit.cli.report_options
def test(
    generator: str | None,
    named: str | None,
    file: str | None,
    tests: tuple[str, ...],
    span: str | None,
    format: str,
    **options: Any,
) -> None:
    """Test GENERATOR, or the numbers in a file or pipe, and give a verdict.

    The exit status is 1 if the verdict is `fail`, and 0 if it is `pass` or `suspect`.

    \b
      vrkit test mrg32k3a --battery smallcrush
      vrkit test xoshiro256ss --battery endless:bytes=2^32
      vrkit test randu --test serial:d=32,t=3
      ./my_generator | vrkit test --file - --input-format u32le
      vrkit test --file draws.csv --column u
    """
    _load_libraries()
    with _looks_shown():
        report = testu01_like.run(
            _subject(generator, named, file),
            test=tests or None,
            range=None if span is None else _span(span),
            **options,
        )
    vrkit.cli.show(report, format)
    if report.verdict == "fail":
        sys.exit(1)


def _load_libraries() -> None:
    """Hide the libraries' objects from the garbage collector, which would spend 0.3 s on them."""
    if gc.isenabled() and not gc.get_freeze_count():
        gc.disable()
        try:
            import_module("testu01_like.runner")
            gc.freeze()
        finally:
            gc.enable()
        atexit.register(gc.freeze)  # and those that loading the kernels adds


@contextmanager
def _looks_shown() -> Iterator[None]:
    """Print each look of the endless battery on standard error, as it is made."""
    import logging  # which `vrkit --help` need not wait for

    logger, handler = logging.getLogger("testu01_like.endless"), logging.StreamHandler(sys.stderr)
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def _subject(generator: str | None, named: str | None, file: str | None) -> Any:
    if sum(given is not None for given in (generator, named, file)) != 1:
        raise vrkit.UsageError(
            "give one generator, or one file with --file. `vrkit list generators` names them."
        )
    if file == "-":
        if sys.stdin.isatty():
            raise vrkit.UsageError("--file - reads a pipe, and standard input is a terminal.")
        return sys.stdin.buffer
    if file is not None:
        return Path(file)
    spec = generator or named or ""
    if spec not in vrkit.names("generators") and (spec == "-" or os.path.isfile(spec)):
        raise vrkit.UsageError(f"{spec} is a file, not a generator: use --file {spec}.")
    return spec
