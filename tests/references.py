"""Writes the reference pages from the code: python -m tests.references"""

import inspect
from pathlib import Path

import click

import testu01_like
import vrkit
import vrkit_generators
from vrkit.cli._main import main

DOCS = Path(__file__).parents[1] / "docs"

CLI = """# Command line

Results go to standard output; progress and warnings go to standard error. `--debug` shows the whole
traceback of an error. Whole numbers may be written `1e6` or `2^20`.

| exit status | meaning |
|---|---|
| 0 | success, also with warnings |
| 1 | a failed run, verdict or check |
| 2 | a wrong call, or input that cannot be read |
| 130 | Ctrl-C |
"""

PYTHON = """# Python

These names are the whole public surface. `help(vrkit.NAME)` gives each in full, and each heading
leads to the page that explains them. Whatever the command line does, these do.
"""

SETTINGS = """## Settings

Every study of a model takes these keywords, which mean what the [flags](cli.md) do: `n`, `seed`,
`generator` (a name or a `Generator`), `params` (a dict), `output`, `level`, `workers` and
`scheduler`. `run`, `compare` and `gradient` also take `rtol`, `atol`, `budget` and `checkpoint`;
`quantile`, `shortfall` and `ratio` take the first three.

A `Result` has `recipe`, `estimate`, `std_error`, `ci_low`, `ci_high`, `n`, `bias`, `mse`,
`cost_seconds`, `efficiency`, `warnings` and `notes`; in a comparison also `variance_reduction` and
`efficiency_gain`. Every report has `to_frame()`, `render(format)`, `save(path)` and `plot()`.
"""

GROUPS = {
    "[Studies](getting-started.md)": """run compare gradient quantile shortfall ratio histogram
        sweep optimize Surface analyze check catalogue describe Settings RunSettings""",
    "[Reports](reports.md)": """Result Comparison Gradient Histogram Sweep Optimum Analysis Checks
        Report Table Plot""",
    "[Models](writing-a-model.md)": """model Model Draw Sequence above below Event kernel Sheet
        Floats Ints""",
    "[Generators](generators.md) and [variates](variates.md)": """generator Generator Seed variate
        Variate""",
    "Errors": "VrkitError UsageError ModelError Interrupted",
    "[Estimators](writing-a-plugin.md#what-an-estimator-works-with)": """Estimator Stage Plan Term
        Configuration Integrand Evaluation Input Control Points Nudge Design Batch Strata Pilot
        Sample Race Trial""",
    "[Plugins](writing-a-plugin.md)": """hookimpl register names create unknown progress
        open_workers Workers records_call check_writable write_whole decode_text ByteStream""",
}
ALIASES = {
    "Floats": "An array of floats, for annotations.",
    "Ints": "An array of integers, for annotations.",
    "Seed": "A generator's seed: an integer, several, or None.",
    "Integrand": "A function from `Points` to an `Evaluation`.",
    "hookimpl": "A decorator that marks a plugin's function as a hook.",
    "COUNT": "The type of an option that takes a whole number.",
    "SEED": "The type of an option that takes a seed.",
    "format_option": "A decorator that adds --format to a command.",
}


def command_line():
    parts = [CLI]
    with click.Context(main, info_name="vrkit", **main.context_settings) as top:
        for name in main.list_commands(top):
            command = main.get_command(top, name)
            context = click.Context(command, top, name, terminal_width=100, max_content_width=100)
            parts.append(f"## {name}\n\n```text\n{command.get_help(context)}\n```\n")
    return "\n".join(parts)


def row(module, name):
    thing, call = getattr(module, name), name
    if inspect.isfunction(thing) and name not in ALIASES:
        signature = inspect.signature(thing)
        bare = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
        call += str(signature.replace(parameters=bare, return_annotation=signature.empty))
    summary = ALIASES.get(name) or " ".join(inspect.getdoc(thing).split("\n\n")[0].split())
    return f"| `{call}` | {summary.replace('|', '&#124;')} |\n"


def python():
    sections = [(heading, vrkit, names.split()) for heading, names in GROUPS.items()]
    assert sorted(name for *_, names in sections for name in names) == vrkit.__all__
    sections += [
        ("[`vrkit.cli`](writing-a-plugin.md#hooks)", vrkit.cli, vrkit.cli.__all__),
        ("[`vrkit.testing`](checking.md)", vrkit.testing, vrkit.testing.__all__),
        ("[`vrkit_generators`](generators.md)", vrkit_generators, vrkit_generators.__all__),
        ("[`testu01_like`](testing-generators.md)", testu01_like, testu01_like.__all__),
    ]
    tables = [
        f"## {heading}\n\n| name | |\n|---|---|\n" + "".join(row(module, n) for n in names)
        for heading, module, names in sections
    ]
    return "\n".join([PYTHON, SETTINGS, *tables])


PAGES = {"cli.md": command_line, "python.md": python}

if __name__ == "__main__":
    for page, make in PAGES.items():
        (DOCS / page).write_text(make(), encoding="utf-8")
