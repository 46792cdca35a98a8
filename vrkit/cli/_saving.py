"""--report and --plot: their paths are checked before a command runs, and written after it."""

import os
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import click

from vrkit._errors import UsageError, VrkitError
from vrkit._files import PICTURES, TEXTS, check_writable, format_of

if TYPE_CHECKING:
    from vrkit._reports.report import Report

_FORMATS = {"report": TEXTS, "plot": PICTURES}
_WANTED = "vrkit.files"


class _FileOption(click.Option):
    """A class, as only this method sees the whole command line as it was typed."""

    def handle_parse_result(
        self, ctx: click.Context, opts: Mapping[str, Any], args: list[str]
    ) -> tuple[Any, list[str]]:
        name = str(self.name)
        if isinstance(path := opts.get(name), str) and not ctx.resilient_parsing:
            format_of(path, _FORMATS[name])
            check_writable(path)
            if _is_in_use(path, [value for key, value in opts.items() if key != name]):
                raise UsageError(f"--{name} would replace {path!r}, which this command uses.")
            ctx.meta.setdefault(_WANTED, {})[name] = path, ctx, opts
        return super().handle_parse_result(ctx, opts, args)


def report_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add --report and --plot, whose files `show` then writes.

    Parameters
    ----------
    command : callable
        A function that is to become a click command.

    Returns
    -------
    callable
        The function with both options. It does not get them as arguments.

    Examples
    --------
    >>> import click
    >>> @click.command()
    ... @vrkit.cli.format_option
    ... @vrkit.cli.report_options
    ... def lateness(format):
    ...     vrkit.cli.show(vrkit.run("san", n=1000), format)
    """
    for flag, metavar, text in (
        ("--plot", "FILE", "Draw the main plot in a .png, .svg or .pdf file."),
        ("--report", "FILE.html", "Write a page to share; or the results, as .csv, .json or .md."),
    ):
        option = click.option(flag, cls=_FileOption, metavar=metavar, help=text, expose_value=False)
        command = option(command)
    return command


def save(report: "Report") -> None:
    """Write the files that the running command was asked for, as many as can be."""
    from vrkit._reports.table import printable
    from vrkit.cli._repeat import command_line

    current = click.get_current_context(silent=True)
    failures = []
    for path, context, typed in (current.meta.get(_WANTED, {}) if current else {}).values():
        try:
            report.save(path, command=command_line(context, typed, report))
            click.echo(f"Wrote {printable(path)}", err=True)
        except VrkitError as error:
            failures.append(str(error))
    if failures:
        raise VrkitError(" ".join(failures))


def _is_in_use(path: str, values: list[Any]) -> bool:
    with suppress(OSError, ValueError, AttributeError):
        if os.path.samestat(os.stat(path), os.fstat(sys.stdin.fileno())):
            return True
    for name in _possible_files(values):
        with suppress(OSError, ValueError):
            if os.path.realpath(name) == os.path.realpath(path) or os.path.samefile(name, path):
                return True
    return False


def _possible_files(value: Any) -> Iterator[str]:
    """A file may be named inside a value: `network=a.csv`, `file:path=a.csv,bits=8`, `a.py:f`."""
    if isinstance(value, list | tuple):
        for each in value:
            yield from _possible_files(each)
    elif isinstance(value, str):
        parts = [value, value.partition("=")[2], *re.split(r"[=:,()\[\]]", value)]
        yield from (*parts, *map(str.strip, parts))
