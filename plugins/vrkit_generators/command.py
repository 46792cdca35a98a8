"""`vrkit emit`."""

import errno
import os
import sys
from typing import Any

import click

import vrkit
import vrkit.cli
from vrkit_generators.adapters.formats import FORMATS


@click.command()
@click.argument("generator", default="mrg32k3a")
@click.option(
    "-n", type=vrkit.cli.COUNT, help="How many values; 1e6 is accepted. [default: no end]"
)
@click.option(
    "--format",
    type=click.Choice(FORMATS),
    default="u32le",
    show_default=True,
    help="Raw 32- or 64-bit words, one number a line, or dieharder's ASCII file.",
)
@click.option(
    "--seed", type=vrkit.cli.SEED, default=12345, show_default=True, help="Seed of the generator."
)
@click.option("--stream", type=vrkit.cli.COUNT, help="Start at this stream.")
@click.option("--substream", type=vrkit.cli.COUNT, help="Start at this substream.")
def emit(
    generator: str, n: int | None, format: str, seed: Any, stream: int | None, substream: int | None
) -> None:
    """Write a generator's output for another program to read.

    Example: vrkit emit mrg32k3a | dieharder -g 200 -a
    """
    from vrkit_generators.adapters import writing

    source = vrkit.generator(generator, seed)
    if stream is not None:
        source = source.stream(stream)
    if substream is not None:
        source = source.substream(substream)
    try:
        writing.emit(source, sys.stdout.buffer, n, format)
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows gives the second
            raise
        # The reader has had enough. Python flushes stdout at exit, which must not fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
