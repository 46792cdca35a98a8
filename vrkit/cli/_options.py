"""The options that commands on a model share: those of `vrkit.Settings`."""

import gc
from collections.abc import Callable
from functools import reduce
from importlib import import_module
from typing import Any

import click

from vrkit import _defaults
from vrkit._errors import UsageError
from vrkit._plugins.specs import assignments
from vrkit.cli._shared import COUNT, SEED, format_option, report_options


def _assignments(context: click.Context, option: click.Parameter, items: Any) -> dict[str, str]:
    return assignments(items, f"after {option.opts[0]}")


def pairs(*names: str, help: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    return click.option(
        *names, multiple=True, metavar="NAME=VALUE", callback=_assignments, help=help
    )


def recipes_option(name: str, help: str, **more: Any) -> Callable[..., Any]:
    return click.option(
        "-e", "--estimator", name, multiple=True, metavar="RECIPE", help=help, **more
    )


def recipe_option(help: str, default: str = _defaults.RECIPE) -> Callable[..., Any]:
    """For a command that takes one recipe. A second is refused, where click would keep the last."""

    def only(context: click.Context, option: click.Parameter, recipes: tuple[str, ...]) -> str:
        if len(recipes) > 1:
            raise UsageError(f"{context.info_name} takes one recipe: join techniques with +.")
        return recipes[0] if recipes else default

    return recipes_option("recipe", f"{help}  [default: {default}]", callback=only)


params_option = pairs(
    "-p", "--param", "params", help="Set a parameter; mean.y2=10 reaches into a mapping."
)
versus_option = pairs(
    "--versus", help="Estimate the model with these changes minus the model without."
)

level_option = click.option(
    "--level",
    type=float,
    default=_defaults.LEVEL,
    show_default=True,
    help="Confidence level of the intervals.",
)


def _before_the_model(context: click.Context, argument: click.Parameter, model: str) -> str:
    """Hide the libraries' objects from the garbage collector, which would keep walking them."""
    if gc.isenabled() and not gc.get_freeze_count():
        gc.disable()
        try:
            import_module("vrkit._studies.run")
            gc.freeze()
        finally:
            gc.enable()
    return model


_JOB_OPTIONS: list[Callable[..., Any]] = [
    click.argument("model", callback=_before_the_model),
    click.option(
        "-n", type=COUNT, help="Model evaluations to spend, pilots included; 1e6 is accepted."
    ),
    click.option("--calls", type=COUNT, help="A hard cap on all calls of the model."),
    click.option("--journal", metavar="PATH", help="Record each call here; repeat none that is."),
    params_option,
    click.option("--output", metavar="NAME", help="Which output; by default the model's first."),
    click.option(
        "--seed",
        type=SEED,
        default=_defaults.SEED,
        show_default=True,
        help="Seed of the generator.",
    ),
    click.option(
        "--generator",
        metavar="SPEC",
        default=_defaults.GENERATOR,
        show_default=True,
        help="Source of uniform numbers.",
    ),
    level_option,
    click.option(
        "--workers", type=COUNT, metavar="K", help="Processes to use; no bit of a result changes."
    ),
    click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler to run on."),
    format_option,
    report_options,
]
checkpoint_option = click.option(
    "--checkpoint", metavar="PATH", help="Save progress here, and go on from it."
)
_STOP_OPTIONS: list[Callable[..., Any]] = [
    click.option("--rtol", type=float, help="Stop when the interval is within this fraction."),
    click.option("--atol", type=float, help="Stop when the interval is within this much."),
    click.option("--budget", type=float, metavar="SECONDS", help="Stop after this much CPU time."),
    checkpoint_option,
    click.option(
        "--on-error",
        type=click.Choice(["stop", "bound", "skip"]),
        help="At a failed call: stop (default), bound an event, or take the mean given success.",
    ),
]


def _all_of(
    options: list[Callable[..., Any]],
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    return lambda command: reduce(lambda inner, option: option(inner), reversed(options), command)


job_options = _all_of(_JOB_OPTIONS)
run_options = _all_of([*_JOB_OPTIONS, *_STOP_OPTIONS])
