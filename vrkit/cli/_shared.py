"""Option types and printing that commands share."""

import os
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from vrkit._plugins.options import convert
from vrkit.cli._saving import report_options as report_options
from vrkit.cli._saving import save

if TYPE_CHECKING:
    from vrkit._reports.report import Report


def _typed(name: str, annotation: Any) -> Any:
    """A click type that reads numbers as recipes do. Its errors are ValueErrors, as click wants."""

    def read(value: Any) -> Any:
        return convert(value, annotation, "it")

    read.__name__ = name
    return click.types.convert_type(read)


COUNT = _typed("n", int)
"""A whole number, also written 1e6 or 2^20."""

SEED = _typed("seed", int | Sequence[int])
"""An integer, or several with commas between them."""


def _note_format(context: click.Context, option: click.Parameter, format: str) -> str:
    context.meta["vrkit.format"] = format  # for what is printed after Ctrl-C
    return format


format_option = click.option(
    "--format",
    "format",
    type=click.Choice(["table", "json", "csv", "markdown"]),
    default="table",
    show_default=True,
    callback=_note_format,
    help="How to print the results.",
)


def warn(message: str) -> None:
    """Print a warning to standard error.

    Parameters
    ----------
    message : str
        The cause, and what to do about it.

    Examples
    --------
    >>> vrkit.cli.warn("the file has no header; name the column by its number.")
    """
    from vrkit._reports.table import printable

    click.echo(f"warning: {printable(message)}", err=True)


def show(report: "Report", format: str) -> None:
    """Print a report and its warnings, and write the files that `report_options` asked for.

    Parameters
    ----------
    report : Report
        What the command found.
    format : str
        The value of `format_option`: "table", "json", "csv" or "markdown".

    Examples
    --------
    >>> import click
    >>> @click.command()
    ... @vrkit.cli.format_option
    ... @vrkit.cli.report_options
    ... def lateness(format):
    ...     vrkit.cli.show(vrkit.run("san", n=1000), format)
    """
    if format == "table":
        text = report.table().text(colour=sys.stdout.isatty() and not os.getenv("NO_COLOR"))
    else:
        text = report.render(format)
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    try:
        click.echo(text.encode(encoding, "backslashreplace").decode(encoding))
        for caution in report.cautions():
            warn(caution)
    finally:  # also when a pipe has closed
        save(report)
