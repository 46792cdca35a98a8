"""`vrkit analyze`."""

from collections.abc import Callable
from typing import Any

import click

import vrkit
from vrkit.cli._options import level_option
from vrkit.cli._shared import format_option, report_options, show

Command = Callable[..., None]


def _numbers(context: click.Context, option: click.Parameter, items: Any) -> dict[str, str]:
    """Read NAME=NUMBER. A name is the user's, and may hold any character."""
    found: dict[str, str] = {}
    for item in items:
        parts = item.split(",")
        for part in parts if all("=" in part for part in parts) else [item]:
            name, _, number = (text.strip() for text in part.rpartition("="))
            if not name:
                raise vrkit.UsageError(f"{option.opts[0]} takes {option.metavar}, not {item!r}.")
            if name in found:
                raise vrkit.UsageError(f"{option.opts[0]} has {name!r} twice.")
            found[name] = number
    return found


def _column(flag: str, help: str, **settings: Any) -> Callable[[Command], Command]:
    return click.option(flag, metavar="COLUMN", help=help, **settings)


@click.command(short_help="Apply techniques to another simulator's output.")
@click.argument("file")
@_column("--output", "The column whose mean is wanted: a title, or a number from 1.", required=True)
@click.option(
    "--control",
    "controls",
    multiple=True,
    metavar="COLUMN=MEAN",
    callback=_numbers,
    help="A column whose mean is known; give it again for more.",
)
@_column("--strata", "Post-stratify on the labels in this column.")
@click.option(
    "--probability",
    "probabilities",
    multiple=True,
    metavar="LABEL=P",
    callback=_numbers,
    help="A stratum's probability; give it for each, or a list with commas.",
)
@_column("--weight", "Likelihood ratios, under importance sampling.")
@_column("--log-weight", "Their natural logarithms.")
@click.option("--antithetic", is_flag=True, help="Each two rows in turn are antithetic partners.")
@_column("--mirror", "The output of each row's antithetic partner.")
@_column("--pair", "Two rows with the same label here are partners.")
@click.option(
    "--versus",
    metavar="COLUMN[=LABEL]",
    help="Estimate a changed system minus the base, on common numbers: its output is COLUMN or, "
    "with --pair, its rows have LABEL there.",
)
@click.option(
    "--series",
    is_flag=True,
    help="The rows are one long run: cut off its warm-up, and estimate the steady-state mean.",
)
@_column("--cost", "Each row's cost in seconds, for efficiency.")
@level_option
@format_option
@report_options
def analyze(file: str, versus: str | None, format: str, **options: Any) -> None:
    """Estimate a mean from a table with a row for each run of another simulator.

    FILE is CSV, TSV, xlsx or Parquet, or - for standard input. The first result has all that was
    asked for, and each later one a technique less.

    Example: vrkit analyze runs.csv --output wait --control service=0.8
    """
    column, has_label, label = (versus or "").partition("=")
    changed: Any = {column.strip(): label.strip()} if has_label else versus
    show(vrkit.analyze(file, versus=changed, **options), format)
