"""The core's commands. Each parses, calls the library and prints."""

from typing import Any

import click

import vrkit
from vrkit.cli._analyze_command import analyze
from vrkit.cli._check_command import check
from vrkit.cli._options import (
    params_option,
    recipe_option,
    recipes_option,
    run_options,
    versus_option,
)
from vrkit.cli._policy_commands import optimize, sweep
from vrkit.cli._sensitivity_command import sensitivity
from vrkit.cli._shared import COUNT, format_option, show


@click.command()
@recipe_option("Techniques joined by +.")
@click.option("--quantile", type=float, metavar="P", help="Estimate this quantile, not the mean.")
@click.option(
    "--shortfall", type=float, metavar="P", help="Estimate the mean beyond that quantile."
)
@click.option("--per", metavar="OUTPUT", help="Estimate the ratio to the mean of this output.")
@click.option("--histogram", type=COUNT, metavar="BINS", help="Estimate the whole distribution.")
@click.option("--all-outputs", is_flag=True, help="Estimate every output from the same runs.")
@versus_option
@run_options
def run(model: str, recipe: str, format: str, **settings: Any) -> None:
    """Estimate the mean of a model's output.

    MODEL is a registered name, file.py:function or module:function.

    Example: vrkit run san -e cmc+rqmc -p threshold=100
    """
    studies = {
        "quantile": "quantile",
        "shortfall": "shortfall",
        "per": "ratio",
        "histogram": "histogram",
    }
    asked = {flag: value for flag in studies if (value := settings.pop(flag)) is not None}
    if not asked:
        return show(vrkit.run(model, recipe, **settings), format)
    (flag, value), *others = asked.items()
    means_only = ["versus", "all_outputs", "checkpoint", "on_error"]
    means_only += ["rtol", "atol", "budget"] * (flag == "histogram")
    unset: tuple[object, ...] = None, False, {}, "stop"
    given = [name for name in means_only if settings.pop(name) not in unset]
    if clash := [name for name, _ in others] + given:
        raise vrkit.UsageError(f"--{flag} cannot be combined with --{clash[0].replace('_', '-')}.")
    return show(getattr(vrkit, studies[flag])(model, value, recipe, **settings), format)


@click.command()
@recipes_option("recipes", "A recipe to rank; give it again for more.")
@click.option("--all", is_flag=True, help="Try every combination of techniques.")
@click.option(
    "--repeats",
    type=COUNT,
    default=1,
    help="Measure MSE and coverage over this many independent runs.",
)
@click.option("--wrt", metavar="PARAM", help="Rank estimators of the derivative by this parameter.")
@versus_option
@run_options
def compare(model: str, recipes: tuple[str, ...], format: str, **settings: Any) -> None:
    """Rank recipes by efficiency, 1/(MSE x cost).

    Without -e it tries each technique and the promising combinations. MODEL is a registered name,
    file.py:function or module:function.

    Example: vrkit compare call-center -e cv -e stratified+cv
    """
    comparison = vrkit.compare(model, recipes, **settings)
    show(comparison, format)
    if comparison.failures:
        raise click.exceptions.Exit(1)


@click.command()
@click.option(
    "--wrt",
    multiple=True,
    required=True,
    metavar="PARAM",
    help="The parameters; a mapping or a list stands for all its entries.",
)
@recipe_option("Techniques joined by +. Without pathwise, lr or fd, a valid one is added.")
@run_options
@click.argument("more", nargs=-1, metavar="")
def gradient(
    model: str,
    wrt: tuple[str, ...],
    more: tuple[str, ...],
    recipe: str,
    format: str,
    **settings: Any,
) -> None:
    """Estimate derivatives of a mean by parameters.

    Example: vrkit gradient san --output duration --wrt mean.y2 mean.y4
    """
    paths = [path.strip() for given in (*wrt, *more) for path in given.split(",")]
    show(vrkit.gradient(model, paths, recipe, **settings), format)


@click.command("list")
@click.argument("kind", required=False)
@format_option
def list_(kind: str | None, format: str) -> None:
    """List what is installed.

    KIND is models, estimators, generators, variates, tests, batteries or plugins.
    """
    show(vrkit.catalogue(kind), format)


@click.command()
@click.argument("name")
@params_option
@click.option("--kind", metavar="KIND", help="The kind meant, where two things share a name.")
@format_option
def describe(name: str, params: dict[str, str], kind: str | None, format: str) -> None:
    """Show a model, technique, generator or variate, with its options."""
    show(vrkit.describe(name, params, kind=kind), format)


COMMANDS = [run, compare, gradient, sweep, optimize, analyze, list_, describe, check]
ADDED_COMMANDS = [sensitivity]
"""Newer than 0.1, so a plugin that has taken one of these names keeps it."""
