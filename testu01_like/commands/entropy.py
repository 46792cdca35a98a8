"""`vrkit entropy`."""

import sys
from typing import Any

import click

import testu01_like
import vrkit
import vrkit.cli


@click.command(short_help="Estimate a noise source's min-entropy, as in NIST SP 800-90B.")
@click.argument("file")
@click.option(
    "--bits", type=int, help="The bits in a sample, from 1 to 8.  [default: as the data show]"
)
@click.option("--truncate", is_flag=True, help="Keep only the lowest --bits of wider samples.")
@click.option(
    "--input-format",
    metavar="FORMAT",
    default="auto",
    help="As for `vrkit test`. By default binary data is u8, one sample to a byte.",
)
@click.option("--column", metavar="NAME|N", help="The column of a table, by name or from 1.")
@vrkit.cli.format_option
@vrkit.cli.report_options
def entropy(file: str, format: str, **options: Any) -> None:
    """Estimate the min-entropy of the raw noise samples in FILE, or on standard input for -.

    It runs the ten non-IID estimators of NIST SP 800-90B, names the least, and says how many
    samples make 256 bits. It certifies nothing.

    \b
      vrkit entropy noise.bin --bits 8
      vrkit entropy readings.csv --column adc --bits 4 --truncate
    """
    if file == "-" and sys.stdin.isatty():
        raise vrkit.UsageError("- reads a pipe, and standard input is a terminal.")
    samples = sys.stdin.buffer if file == "-" else file
    vrkit.cli.show(testu01_like.min_entropy(samples, **options), format)
