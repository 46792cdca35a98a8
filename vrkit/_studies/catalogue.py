"""What `vrkit list` and `vrkit describe` show."""

import inspect
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin

from vrkit._errors import VrkitError, unknown
from vrkit._plugins import registry
from vrkit._plugins.options import arguments
from vrkit._reports.report import Report
from vrkit._reports.table import Table

LISTED = [kind for kind in registry.KINDS if kind != "commands"]


@dataclass(frozen=True)
class Listing(Report):
    """Rows of text under an optional story."""

    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    about: Mapping[str, str]

    def header(self) -> Mapping[str, Any]:
        return self.about

    def records(self) -> list[dict[str, str]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]

    def table(self) -> Table:
        story = []
        if self.about:
            story = [
                f"{self.about['name']} ({self.about['kind']})",
                "",
                *self.about["doc"].splitlines(),
            ]
        return Table(self.columns, self.rows, above=story)


@dataclass(frozen=True)
class Plugins(Report):
    """Each plugin, with what it adds and what is wrong with it."""

    plugins: Sequence[Mapping[str, Any]]

    def header(self) -> Mapping[str, Any]:
        return {}

    def records(self) -> Sequence[Mapping[str, Any]]:
        return self.plugins

    def table(self) -> Table:
        columns, rows = ["plugin", "distribution", "version", "status"], []
        for each in self.plugins:
            lines = [f"{kind}: {', '.join(names)}" for kind, names in each["adds"].items()]
            lines += [f"It {problem}" for problem in each["problems"]]
            rows.append([*(each[column] or "-" for column in columns), "\n".join(lines)])
        return Table([*columns, "adds"], rows)


def catalogue(kind: str | None = None) -> Report:
    """List what is installed.

    Parameters
    ----------
    kind : str, optional
        One of "models", "estimators", "generators", "variates", "tests" or "batteries"; or
        "plugins". By default all but the plugins.

    Returns
    -------
    Report
        A row for each name, with its summary; or for each plugin, with what it adds.

    Examples
    --------
    >>> "san" in vrkit.catalogue("models").to_frame()["name"].tolist()
    True
    """
    if kind == "plugins":
        return Plugins(list(_plugins()))
    if kind is not None and kind not in LISTED:
        raise unknown("kind", kind, [*LISTED, "plugins"])
    rows = [
        [registry.KINDS[each], name, _summary(each, name)]
        for each in ([kind] if kind else LISTED)
        for name in registry.names(each)
    ]
    return Listing(["kind", "name", "summary"], rows, {})


def describe(
    name: Any, params: Mapping[str, Any] | None = None, *, kind: str | None = None
) -> Report:
    """Describe a model, or anything else that is registered.

    Parameters
    ----------
    name : str, Model or function
        A registered name, `file.py:function` or a model.
    params : mapping, optional
        A model's parameters, under which it is run a few times to see what it draws.
    kind : str, optional
        Such as "tests", where two kinds share a name.

    Returns
    -------
    Report
        The docstring and the options; for a model also its inputs, outputs and declarations.

    Examples
    --------
    >>> vrkit.describe("gamma").to_frame()["name"].tolist()
    ['shape', 'scale']
    """
    if kind is not None and kind not in LISTED:
        raise unknown("kind", kind, LISTED)
    kinds = [kind] if kind else LISTED
    if (
        not isinstance(name, str)
        or name.lower().endswith(".py")
        or (":" in name and "=" not in name)
    ):
        return _model(name, params or {})
    name = name.partition(":")[0]
    found = next((each for each in kinds if name in registry.names(each)), None)
    if found is None:
        raise unknown("name", name, [known for each in kinds for known in registry.names(each)])
    if found == "models":
        return _model(name, params or {})
    factory = registry.load(found, name)
    rows = [["option", key, _default(item)] for key, item in arguments(factory).items()]
    return _description(name, registry.KINDS[found], factory, rows)


def _description(name: str, kind: str, thing: object, rows: list[list[str]]) -> Listing:
    return Listing(
        ["part", "name", "value"], rows, {"name": name, "kind": kind, "doc": _doc(thing)}
    )


def _model(name: Any, params: Mapping[str, Any]) -> Listing:
    from vrkit._engine.opening import open_job
    from vrkit._modelling.loading import load_model

    model = load_model(name)
    rows = [["parameter", key, _default(item)] for key, item in model.parameters.items()]
    required = {key for key, item in model.parameters.items() if item.default is item.empty}
    if required <= params.keys():  # only a model that can run shows what it draws
        with open_job(model, {"params": params}) as job:
            configuration, seen = job.estimand.base, job.surveys[0].evaluation
        for row in rows:
            if configuration.params[row[1]] is not model.parameters[row[1]].default:
                row[2] = _value(configuration.params[row[1]])
        for key, item in seen.inputs.items():
            count = (
                ""
                if item.is_sequence or len(item.coordinates) == 1
                else f" x {len(item.coordinates)}"
            )
            rows.append(["sequence" if item.is_sequence else "input", key, f"{item.law!r}{count}"])
        for key in configuration.outputs:
            exact = configuration.with_output(key).exact()
            facts = ["default"] * (key == configuration.output)
            facts += [] if exact is None else [f"exact mean {exact:.10g}"]
            rows.append(["output", key, "; ".join(facts)])
        rows += [["control", key, ""] for key in seen.controls]
    for part, declared in (("conditional", model.conditionals), ("proposal", model.proposals)):
        rows += [[part, key, _first_line(function)] for key, function in declared.items()]
    rows += [["strata", model.strata, ""]] if model.strata else []
    return _description(name if isinstance(name, str) else model.name, "model", model, rows)


def _plugins() -> Iterator[dict[str, Any]]:
    working = {kind: registry.working(kind) for kind in registry.KINDS}
    plugins = registry.manager()
    for plugin in plugins.names():
        added = {
            kind: [name for name in names if registry.offers(kind)[name].plugin == plugin]
            for kind, names in working.items()
        }
        adds = {kind: names for kind, names in added.items() if names}
        problems = plugins.problems.get(plugin, [])
        distribution, version = plugins.sources.get(plugin, (None, None))
        yield {
            "plugin": plugin,
            "distribution": distribution,
            "version": version,
            "status": "ok" if not problems else "faulty" if adds else "broken",
            "adds": adds,
            "problems": list(problems),
        }


def _summary(kind: str, name: str) -> str:
    try:
        return _first_line(registry.load(kind, name))
    except VrkitError as error:
        return str(error)


def _doc(thing: object) -> str:
    return inspect.cleandoc(thing.__doc__ or "")


def _first_line(thing: object) -> str:
    return _doc(thing).partition("\n")[0]


def _default(argument: inspect.Parameter) -> str:
    text = "required" if argument.default is argument.empty else _value(argument.default)
    if get_origin(argument.annotation) is Literal:
        text += f" (one of {', '.join(map(str, get_args(argument.annotation)))})"
    return text


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key}={_value(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    return "none" if value is None else str(value)
