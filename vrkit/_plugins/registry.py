"""What the installed plugins offer, by kind and name. One broken plugin never stops the rest."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, cached_property
from pkgutil import resolve_name
from types import SimpleNamespace
from typing import Any

from vrkit._errors import UsageError, VrkitError, unknown
from vrkit._plugins import kinds, specs
from vrkit._plugins.hooks import hookimpl
from vrkit._plugins.kinds import KINDS as KINDS
from vrkit._plugins.manager import FAILURES, OURS, Manager, explain
from vrkit._plugins.options import arguments, bind


@dataclass(frozen=True)
class Offer:
    """One name that a plugin adds."""

    plugin: str
    kind: str
    name: str
    target: Any

    @cached_property
    def loaded(self) -> tuple[Any, str | None]:
        """The entry, imported if need be, and what is wrong with it."""
        try:
            entry = resolve_name(self.target) if isinstance(self.target, str) else self.target
        except FAILURES as error:
            return None, f"failed to load: {explain(error)}"
        return entry, kinds.wrong_entry(self.kind, entry)

    def error(self, problem: str) -> VrkitError:
        what = f"the {KINDS[self.kind]} {self.name!r} of plugin {self.plugin!r}"
        return VrkitError(f"{what} {problem}")


@cache
def _manager() -> Manager:
    return Manager()


def manager() -> Manager:
    """Return the plugins, loading the installed ones on first use."""
    plugins = _manager()
    if plugins.catch_up():
        offers.cache_clear()
    return plugins


def register(plugin: object, name: str | None = None) -> None:
    """Add a plugin that is not installed.

    Parameters
    ----------
    plugin : module or object
        Anything that has `@vrkit.hookimpl` functions.
    name : str, optional
        By default its own. Registering under the same name again replaces it.

    Examples
    --------
    >>> class Mine:
    ...     @vrkit.hookimpl
    ...     def vrkit_models(self):
    ...         return {"coin": lambda draw: draw("toss", vrkit.variate("bernoulli", p=0.5))}
    >>> vrkit.register(Mine(), "mine")
    >>> "coin" in vrkit.names("models")
    True
    """
    plugins = manager()
    name = name or getattr(plugin, "__name__", None) or type(plugin).__name__
    if plugins.is_registered(plugin):
        return
    if name in plugins.sources:
        raise UsageError(f"a plugin named {name!r} is installed; give this one another name.")
    plugins.unregister(name=name)  # a notebook's cell may run again
    plugins.problems.pop(name, None)
    plugins.add(plugin, name)
    offers.cache_clear()


@contextmanager
def lending(kind: str, name: str, entry: Any) -> Iterator[None]:
    """Register one entry for the length of the context."""
    plugin = SimpleNamespace(**{f"vrkit_{kind}": hookimpl(lambda: {name: entry})})
    register(plugin, f"<{name}>")
    try:
        yield
    finally:
        manager().unregister(plugin)
        offers.cache_clear()


_SO_FAR: dict[str, dict[str, Offer]] = {}  # for a hook that asks for an earlier plugin's entries


@cache
def offers(kind: str) -> dict[str, Offer]:
    if kind not in KINDS:
        raise unknown("kind", kind, KINDS)
    plugins, found = manager(), dict[str, Offer]()
    owners = dict.fromkeys(_core_commands() if kind == "commands" else (), OURS)
    for hook in _in_order(f"vrkit_{kind}"):
        plugin = hook.plugin_name
        _SO_FAR[kind] = found
        try:
            offered = _offered(plugin, kind, hook.function)
        finally:
            del _SO_FAR[kind]
        for name, target in offered.items():
            adds = f"adds the {KINDS[kind]} {name!r}"
            if not kinds.is_name(name):
                plugins.report(plugin, f"{adds}; a name takes letters, digits and - _ . only")
            elif name not in owners:
                owners[name], found[name] = plugin, Offer(plugin, kind, name, target)
            elif not _gives_way(hook):
                clash = f"{adds}, which {owners[name]!r} already has; the first is kept"
                plugins.report(plugin, clash)
    return found


def _in_order(hook: str) -> list[Any]:
    """By when they were loaded: a third party's `tryfirst` or `trylast` settles no name clash."""
    loaded = [name for name, _ in manager().list_name_plugin()]
    found = getattr(manager().hook, hook).get_hookimpls()
    return sorted(found, key=lambda each: (_gives_way(each), loaded.index(each.plugin_name)))


def _gives_way(hook: Any) -> bool:
    """Built-in names newer than 0.1 come from `trylast` hooks: a plugin may have taken them."""
    return bool(hook.trylast) and manager().sources.get(hook.plugin_name, ("",))[0] == OURS


def _offered(plugin: str, kind: str, hook: Any) -> Mapping[Any, Any]:
    try:
        added = hook()
    except FAILURES as error:
        manager().report(plugin, f"failed in vrkit_{kind}: {explain(error)}")
        return {}
    if added is None or isinstance(added, Mapping):
        return added or {}
    wrong = f"returns a {type(added).__name__} from vrkit_{kind}, not a mapping from names"
    manager().report(plugin, wrong)
    return {}


def _core_commands() -> list[str]:
    return [command.name for command in resolve_name("vrkit.cli._commands:COMMANDS")]


def _current(kind: str) -> dict[str, Offer]:
    manager()  # a plugin that was still being imported may be ready now
    return _SO_FAR[kind] if kind in _SO_FAR else offers(kind)


def names(kind: str) -> list[str]:
    """List the registered names of a kind.

    Parameters
    ----------
    kind : str
        One of "models", "estimators", "generators", "variates", "tests" or "batteries"; or
        "commands".

    Returns
    -------
    list of str
        The names, those of third parties' plugins included.

    Examples
    --------
    >>> "rqmc" in vrkit.names("estimators")
    True
    """
    return list(_current(kind))


def load(kind: str, name: str) -> Any:
    """Return what is registered under a name, importing it if need be."""
    offer = _current(kind).get(name)
    if offer is None:
        raise unknown(KINDS[kind], name, _current(kind))
    entry, problem = offer.loaded
    if problem:
        raise offer.error(problem)
    return entry


def working(kind: str) -> dict[str, Any]:
    """Return every entry of a kind that loads. The others are reported and left out."""
    found = {}
    for name, offer in _current(kind).items():
        entry, problem = offer.loaded
        if problem:
            manager().report(offer.plugin, f"adds the {KINDS[kind]} {name!r}, which {problem}")
        else:
            found[name] = entry
    return found


def create(kind: str, spec: str, /, **options: Any) -> Any:
    """Build a registered thing, checking each of its options.

    Parameters
    ----------
    kind : str
        Such as "generators", "variates" or "tests".
    spec : str
        Its name, or `name:key=value,...`.
    **options
        Further options, as Python values.

    Returns
    -------
    object
        What the registered class or function returns.

    Examples
    --------
    >>> vrkit.create("tests", "serial:t=3", n=100_000).t
    3
    """
    name, written = specs.parse(spec)
    factory = load(kind, name)
    owner = f"{KINDS[kind]} {name!r}"
    if twice := sorted(written.keys() & options.keys()):
        raise UsageError(f"option {twice[0]!r} of {owner} is given twice.")
    given = written | options
    values = bind(arguments(factory), given, "option", owner)
    made = factory(**{key: values[key] for key in {path.split(".")[0] for path in given}})
    if problem := kinds.wrong_product(kind, made):
        raise offers(kind)[name].error(problem)
    return made


def adapt(law: object) -> Any:
    """Return the variate that some plugin makes of another library's law, or None."""
    for hook in reversed(manager().hook.vrkit_adapt_variate.get_hookimpls()):
        try:
            made = hook.function(law=law)
        except VrkitError:  # the law is this plugin's, and it refuses it
            raise
        except FAILURES as error:
            manager().report(hook.plugin_name, f"failed in vrkit_adapt_variate: {explain(error)}")
            continue
        if made is not None:
            if not (problem := kinds.wrong_product("variates", made)):
                return made
            manager().report(hook.plugin_name, f"has a vrkit_adapt_variate that {problem}")
    return None
