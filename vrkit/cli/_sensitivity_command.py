"""`vrkit sensitivity`: it parses, calls the library and prints."""

from typing import Any

import click

import vrkit
from vrkit import _defaults
from vrkit.cli._options import job_options, recipe_option
from vrkit.cli._shared import show


@click.command()
@recipe_option("Techniques joined by +.", _defaults.CHOOSER)
@click.option("--coordinates", is_flag=True, help="Give indices for each number of every input.")
@click.option(
    "--coordinates-of",
    multiple=True,
    metavar="INPUT",
    help="Likewise for one array, loop or sequence; give it again for more.",
)
@job_options
@click.option("--rtol", type=float, help="Stop at intervals within this much of the largest index.")
@click.option("--atol", type=float, help="Stop when every interval is within this much.")
@click.option("--budget", type=float, metavar="SECONDS", help="Stop after about this CPU time.")
def sensitivity(
    model: str,
    recipe: str,
    coordinates: bool,
    coordinates_of: tuple[str, ...],
    format: str,
    **settings: Any,
) -> None:
    """Say which inputs matter, and how a rare event happens.

    It gives each input's first-order and total Sobol' index. For an event it adds the failure
    regions with their design points, and each input's law given failure. -n counts the calls of
    the whole study.

    Example: vrkit sensitivity san --output duration
    """
    split = coordinates or coordinates_of
    show(vrkit.sensitivity(model, recipe, coordinates=split, **settings), format)
