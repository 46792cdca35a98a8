"""Writes the generated pages of docs/reference from the code: python -m tests.references"""

import inspect
import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Literal, get_args, get_origin

import click

import testu01_like
import vrkit
import vrkit_generators
from vrkit._modelling.loading import load_model
from vrkit._plugins import registry
from vrkit._plugins.options import arguments
from vrkit.cli._main import main

DOCS = Path(__file__).parents[1] / "docs"
STAMP = "\n<!-- Written by python -m tests.references. Edit the code, not this page. -->\n"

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

These names are the whole public surface; every other module is private. Whatever the command line
does, these do. The examples assume `import numpy as np, vrkit, vrkit_generators, testu01_like`, and
run in [the folder of examples](../../examples/index.md).
"""


def _in(module, names=None):
    return [(module, name) for name in (names.split() if names else module.__all__)]


API = {
    "studies": _in(
        vrkit,
        """run compare gradient sensitivity quantile shortfall ratio histogram sweep optimize
        analyze check catalogue describe Settings RunSettings Surface""",
    ),
    "results": _in(
        vrkit,
        """Result Outputs Comparison Gradient Sensitivity Histogram Sweep Optimum Analysis Checks
        Report Table Plot VrkitError UsageError ModelError Interrupted""",
    ),
    "models": _in(
        vrkit, "model Model Draw Sequence above below Event kernel Program Sheet Floats Ints"
    ),
    "generators-and-variates": [
        *_in(vrkit, "generator Generator Seed variate Variate"),
        *_in(vrkit_generators),
    ],
    "generator-tests": _in(testu01_like),
    "estimators": _in(
        vrkit,
        """Estimator Stage Plan Term Configuration Integrand Evaluation Input Control Points
        Consumption Nudge Design Batch Strata Pilot Sample Race Trial""",
    ),
    "plugins": [
        *_in(
            vrkit,
            """hookimpl register names create unknown progress open_workers Workers records_call
            check_writable write_whole decode_text ByteStream""",
        ),
        *_in(vrkit.cli),
        *_in(vrkit.testing),
    ],
}
# Values and aliases, which have no docstring of their own.
VALUES = {
    "Floats": "An array of floats, for annotations.",
    "Ints": "An array of integers, for annotations.",
    "Seed": "A generator's seed: an integer, several, or None.",
    "Integrand": "A function from `Points` to an `Evaluation`.",
    "hookimpl": "A decorator that marks a plugin's function as a hook.",
    "COUNT": "The type of a command's option that takes a whole number.",
    "SEED": "The type of a command's option that takes a seed.",
    "format_option": "A decorator that adds `--format` to a command.",
}
CATALOGUES = {
    "techniques": (
        ["estimators"],
        "Options follow the name, as in `-e rqmc:points=lattice+cv`. "
        "[The guide](../worked-examples.md) says how each technique works and when it helps.",
    ),
    "models": (
        ["models"],
        "Set a parameter with `-p NAME=VALUE`. [The guide](../models.md) says what each shows.",
    ),
    "generators": (
        ["generators"],
        "Options follow the name, as in `--generator lcg:m=101,a=12`. "
        "See also [periods and seeds](seeds.md), and [verdicts](verdicts.md).",
    ),
    "variates": (
        ["variates"],
        'Write `vrkit.variate("gamma", shape=2)` or `gamma:shape=2`. '
        "See also [the guide](../variates.md), and [their accuracy](accuracy.md).",
    ),
    "tests-and-batteries": (
        ["tests", "batteries"],
        "Options follow the name, as in `vrkit test pcg64 --test serial:t=3`. Throughout, `n` is "
        "the sample size, `r` the leading bits dropped from each word, `s` the bits then taken, "
        "`d` the cells on an axis and `t` the dimension. "
        "See [the guide](../testing-generators.md).",
    ),
}


def title(page):
    return page.replace("-", " ").capitalize()


def prose(text):
    """Escape what Markdown would misread in a docstring, outside its code spans."""
    parts = re.split(r"(`[^`]*`)", text)
    parts[::2] = [re.sub(r"[*\\]|\](?=[\[(])", r"\\\g<0>", part) for part in parts[::2]]
    parts[::2] = [part.replace("<", "&lt;") for part in parts[::2]]
    return "".join(parts)


def table(columns, rows):
    lines = [columns, ["---"] * len(columns), *rows]
    cells = [[" ".join(cell.split()).replace("|", "\\|") for cell in line] for line in lines]
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)


def command_line():
    parts = [CLI]
    with click.Context(main, info_name="vrkit", **main.context_settings) as top:
        for name in main.list_commands(top):
            command = main.get_command(top, name)
            context = click.Context(command, top, name, terminal_width=90, max_content_width=90)
            parts.append(f"## {name}\n\n```text\n{command.get_help(context)}\n```\n")
    return "\n".join(parts)


def python_index():
    def row(page, module, name):
        summary = VALUES.get(name) or inspect.getdoc(getattr(module, name)).split("\n\n")[0]
        path = f"{module.__name__}.{name}"
        return [f"[`{path}`]({page}.md#{path})", prose(summary)]

    parts = [
        f"## {title(page)}\n\n" + table(["name", "summary"], [row(page, *each) for each in names])
        for page, names in API.items()
    ]
    return "\n".join([PYTHON, *parts])


def python_page(page):
    """Directives, which mkdocstrings replaces with signatures and docstrings."""
    parts = [f"# {title(page)}\n"]
    for module, name in API[page]:
        path = f"{module.__name__}.{name}"
        thing = getattr(module, name)
        if name in VALUES:
            parts.append(f"## {path} {{ #{path} }}\n\n{VALUES[name]}\n")
        elif inspect.isclass(thing) and issubclass(thing, vrkit.Report):  # only studies build these
            parts.append(f"::: {path}\n    options:\n      merge_init_into_class: false\n")
        else:
            parts.append(f"::: {path}\n")
    return "\n".join(parts)


def default(option):
    value = option.default
    if value is option.empty:
        return "required"
    if isinstance(value, Mapping):
        return ", ".join(f"`{key}`" if v is None else f"`{key}={v}`" for key, v in value.items())
    text = "none" if value is None else f"`{value}`"
    if get_origin(option.annotation) is Literal:
        others = [f"`{each}`" for each in get_args(option.annotation) if each != value]
        text += f"; or {', '.join(others)}"
    return text


def entry(kind, name):
    thing = load_model(name) if kind == "models" else registry.load(kind, name)
    options = thing.parameters if kind == "models" else arguments(thing)
    # A docstring's line that begins `option: ` starts a paragraph about that option.
    text = prose(inspect.cleandoc(thing.__doc__))
    text = re.sub(
        r"^(\w+(?:, \w+)*): ",
        lambda m: f"\n**{m[1]}**: " if set(m[1].split(", ")) <= set(options) else m[0],
        text,
        flags=re.M,
    ).replace("\n\n\n", "\n\n")
    rows = [[f"`{key}`", default(option)] for key, option in options.items() if key != "seed"]
    column = "parameter" if kind in ("models", "variates") else "option"
    return f"{text}\n" + ("\n" + table([column, "default"], rows) if rows else "")


def catalogue(page):
    kinds, introduction = CATALOGUES[page]
    parts = [f"# {title(page)}\n\n{introduction}\n"]
    for kind in kinds:
        label = " (battery)" if kind == "batteries" else ""
        parts += [f"## {name}{label}\n\n{entry(kind, name)}" for name in vrkit.names(kind)]
    return "\n".join(parts)


PAGES = {
    "cli.md": command_line,
    "python/index.md": python_index,
    **{f"python/{page}.md": partial(python_page, page) for page in API},
    **{f"{page}.md": partial(catalogue, page) for page in CATALOGUES},
}

if __name__ == "__main__":
    for page, make in PAGES.items():
        path = DOCS / "reference" / page
        path.parent.mkdir(exist_ok=True)
        path.write_text(make() + STAMP, encoding="utf-8")
