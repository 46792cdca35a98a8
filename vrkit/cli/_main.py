"""The `vrkit` program: finds commands, and turns errors into messages and exit statuses."""

import errno
import sys
import warnings
from contextvars import copy_context
from typing import Any

import click

import vrkit
from vrkit import _progress
from vrkit._errors import Interrupted, UsageError, VrkitError, unknown
from vrkit._interrupts import rescuing
from vrkit._plugins import registry
from vrkit.cli._commands import ADDED_COMMANDS, COMMANDS
from vrkit.cli._display import Bars, CompileNotice
from vrkit.cli._shared import show, warn
from vrkit.cli._watchdog import INTERRUPTED, watching


def _note_debug(context: click.Context, option: click.Parameter, given: bool) -> None:
    if given:
        context.meta["vrkit.debug"] = True


_DEBUG = click.Option(
    ["--debug"],
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_note_debug,
    help="Show the whole traceback of an error.",
)


class _Program(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(dict.fromkeys([*self.commands, *registry.names("commands")]))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            raise click.UsageError(str(unknown("command", cmd_name, self.list_commands(ctx))), ctx)
        try:
            offered = cmd_name in registry.names("commands")
            command = registry.load("commands", cmd_name) if offered else self.commands[cmd_name]
        except VrkitError as error:
            warn(str(error))
            return None
        if _DEBUG not in command.params:
            command.params.append(_DEBUG)
        return command

    def main(self, *args: Any, **kwargs: Any) -> Any:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: warn(str(message))
            return copy_context().run(super().main, *args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        _progress.display.set(bars := Bars())
        _progress.on_compile.set(CompileNotice())

        def stop_with(report: Any) -> None:
            bars.clear()
            if report is not None:
                show(report, ctx.meta.get("vrkit.format", "table"))
            click.echo("Interrupted.", err=True)

        try:
            with rescuing() as rescue, watching(lambda: ctx.invoke(stop_with, rescue.so_far())):
                return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except KeyboardInterrupt as stop:
            stop_with(stop.report if isinstance(stop, Interrupted) else None)
            ctx.exit(INTERRUPTED)
        except Exception as error:
            if _is_closed_pipe(error):
                raise BrokenPipeError(errno.EPIPE, "Broken pipe") from None
            if ctx.meta.get("vrkit.debug"):
                raise
            click.echo(f"error: {_explain(error)}", err=True)
            ctx.exit(2 if isinstance(error, UsageError) else 1)


def _is_closed_pipe(error: Exception) -> bool:
    """Windows reports a write to a pipe whose reader has gone as an invalid argument."""
    is_invalid = isinstance(error, OSError) and error.errno == errno.EINVAL and not error.filename
    return is_invalid and not sys.stdout.isatty()


def _explain(error: Exception) -> str:
    from vrkit._reports.table import printable

    if isinstance(error, VrkitError):
        return printable(str(error))
    return printable(f"{type(error).__name__}: {error}\nRun again with --debug for the traceback.")


@click.group(
    cls=_Program,
    commands=[*COMMANDS, *ADDED_COMMANDS],
    params=[_DEBUG],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(vrkit.__version__, prog_name="vrkit")
def main() -> None:
    """Monte Carlo simulation with variance-reduction techniques that combine.

    Start with: vrkit compare san
    """
