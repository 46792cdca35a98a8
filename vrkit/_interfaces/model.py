"""Model: a function of named random inputs, and what its author knows about it."""

import copy
import inspect
from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from typing import Any, TypeVar, overload

from vrkit._errors import UsageError
from vrkit._plugins.options import arguments, bind

F = TypeVar("F", bound=Callable[..., Any])
_Argument = inspect.Parameter
_UNDECLARED = _Argument("undeclared", _Argument.KEYWORD_ONLY, default=None)


class Model:
    """A simulation model, made by `@vrkit.model`.

    The decorators below declare knowledge that techniques can use; all are optional. A declared
    function goes by its own name, and is given those of the model's parameters that it names, or
    with `**params` all of them.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        *,
        name: str | None = None,
        vectorized: bool = True,
        strata: str | None = None,
    ) -> None:
        if not callable(function):
            raise UsageError(f"a model is a function of `draw`, not {function!r}.")
        self.function = _hashable(function)
        self.name: str = name or _name(function)
        self.vectorized = vectorized
        self.strata = strata
        self.__doc__ = inspect.getdoc(_innermost(function))
        self.conditionals: dict[str, Callable[..., Any]] = {}
        self.proposals: dict[str, Callable[..., Any]] = {}
        self.side_figures: dict[str, Callable[..., Any]] = {}
        self.remarks: list[Callable[..., Any]] = []
        self._readers: dict[str, Callable[..., Any]] = {}
        self._exact: Callable[..., Any] | None = None
        if not _kinds(self.function) - {_Argument.KEYWORD_ONLY, _Argument.VAR_KEYWORD}:
            raise UsageError(f"model {self.name!r} must take `draw` as its first argument.")

    @property
    def parameters(self) -> dict[str, inspect.Parameter]:
        """The arguments after `draw`."""
        return _after_draw(self.function)

    def __call__(self, draw: Any, *args: Any, **params: Any) -> Any:
        """Simulate, so that one model can be built on another."""
        return self.function(draw, *args, **params)

    def __repr__(self) -> str:
        return f"<vrkit model {self.name!r}>"

    def conditional(self, function: F) -> F:
        """Declare a conditional expectation: a function like the model's that draws less.

        It returns the outputs that it covers, or None if it does not apply to these parameters.
        """
        self.conditionals[_name(function)] = self._checked(function, draws=True)
        return function

    def proposal(self, function: F) -> F:
        """Declare a proposal: a function that maps names of inputs or sequences to other laws.

        In place of a law it may give `lambda law, drawn: ...`, to depend on the input's own law
        and on the inputs drawn before it.
        """
        self.proposals[_name(function)] = self._checked(function, draws=False)
        return function

    def exact(self, function: F) -> F:
        """Declare exact means: a number for the default output, a dict by output, or None."""
        self._exact = self._checked(function, draws=False)
        return function

    def side_figure(self, function: F) -> F:
        """Declare means to report beside the estimate: a function like the model's.

        It returns a dict of outputs, or None if it does not apply to these parameters. The first
        line of its docstring heads their table.
        """
        self.side_figures[_name(function)] = self._checked(function, draws=True)
        return function

    def reader(self, function: F) -> F:
        """Declare how to read the first parameter that `function` takes, such as a file's path.

        It is called once, where a value is given, and returns a dict of the parameters that this
        sets; other values given override them. Workers get those, and need no file. Any further
        parameters that it takes say how to read the first.
        """
        checked = self._checked(function, draws=False)
        if not arguments(checked):
            raise UsageError(f"{_name(function)} must take one parameter, the one to read.")
        self._readers[next(iter(arguments(checked)))] = checked
        return function

    def remark(self, function: F) -> F:
        """Declare what every result should say of the parameters, such as what a file held.

        It returns or yields strings, which become notes, and `Warning` objects, which become
        warnings.
        """
        self.remarks.append(self._checked(function, draws=False))
        return function

    def _checked(self, function: Callable[..., Any], draws: bool) -> Callable[..., Any]:
        function = _hashable(function)
        for name, argument in (_after_draw if draws else arguments)(function).items():
            known = name in self.parameters or _Argument.VAR_KEYWORD in _kinds(self.function)
            if not known and argument.default is argument.empty:
                raise UsageError(
                    f"{_name(function)} takes {name!r}, which is no parameter of {self.name!r}."
                )
        return function


def bind_parameters(
    model: Model, given: Mapping[str, Any], onto: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """Return all the parameters: those given, converted and checked, over `onto` or defaults."""
    readers, owner = model._readers, f"model {model.name!r}"  # noqa: SLF001
    if isinstance(given, Mapping):
        for name, reader in readers.items():
            options = {k: model.parameters[k] for k in arguments(reader) if k in model.parameters}
            options.pop(name, None)
            chosen = {k: value for k, value in given.items() if str(k).split(".")[0] in options}
            if name not in given:
                if chosen and onto and onto[name] is not model.parameters[name].default:
                    raise UsageError(f"{min(chosen)} says how to read {name}, so give both anew.")
                continue
            onto = onto or {key: item.default for key, item in model.parameters.items()}
            how = bind(options, chosen, "parameter", owner, {key: onto[key] for key in options})
            read = reader(given[name], **how)
            onto = {**onto, **read}
            given = {key: value for key, value in given.items() if key != name or key not in read}
    accepted = model.parameters
    if _Argument.VAR_KEYWORD in _kinds(model.function):
        names = [*(onto or ()), *(str(path).split(".")[0] for path in given or ())]
        accepted = {name: _UNDECLARED for name in names if name not in accepted} | accepted
        onto = onto and dict.fromkeys(accepted) | dict(onto)
    return bind(accepted, given, "parameter", owner, onto)


def exact_means(model: Model) -> Callable[..., Any] | None:
    """Return the function that `@model.exact` declared."""
    return model._exact  # noqa: SLF001


def with_defaults(model: Model, defaults: Mapping[str, Any]) -> Model:
    twin = copy.copy(model)
    twin.function = partial(model.function, **defaults)
    return twin


def bound(function: Callable[..., Any], params: Mapping[str, Any]) -> Callable[..., Any]:
    """Return one of a model's functions with the parameters that it takes filled in."""
    if _Argument.VAR_KEYWORD in _kinds(function):
        return partial(function, **params)
    named = arguments(function)
    return partial(function, **{name: value for name, value in params.items() if name in named})


def _after_draw(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    named = list(arguments(function).items())
    return dict(named[1:] if named and named[0][1].kind is not _Argument.KEYWORD_ONLY else named)


@lru_cache(maxsize=256)
def _kinds(function: Callable[..., Any]) -> set[object]:
    return {argument.kind for argument in inspect.signature(function).parameters.values()}


def _hashable(function: Callable[..., Any]) -> Callable[..., Any]:
    """Signatures are cached by function, and an instance of a dataclass is seldom a fit key."""
    try:
        hash(function)
    except TypeError:
        return partial(function)
    return function


def _innermost(function: Callable[..., Any]) -> Callable[..., Any]:
    return _innermost(function.func) if isinstance(function, partial) else function


def _name(function: Callable[..., Any]) -> str:
    named = function if hasattr(function, "__name__") else _innermost(function)
    return getattr(named, "__name__", type(named).__name__)


@overload
def model(function: Callable[..., Any], /) -> Model: ...
@overload
def model(
    *, name: str | None = None, vectorized: bool = True, strata: str | None = None
) -> Callable[[Callable[..., Any]], Model]: ...
def model(
    function: Callable[..., Any] | None = None,
    /,
    *,
    name: str | None = None,
    vectorized: bool = True,
    strata: str | None = None,
) -> Any:
    """Make a Model of a function `f(draw, parameter=default, ...)`.

    Parameters
    ----------
    function : callable
        It returns an array with a number for each replication, an event, or a dict of them, the
        first being the default output.
    name : str, optional
        What reports call it; by default the function's name.
    vectorized : bool
        If False, a call simulates one replication, with plain floats.
    strata : str, optional
        The input that is best to stratify on.

    Returns
    -------
    Model
        The model; or, without `function`, a decorator.

    Examples
    --------
    >>> @vrkit.model
    ... def overload(draw, capacity: float = 8.0):
    ...     loads = draw("loads", vrkit.variate("exponential"), size=5)
    ...     return vrkit.above(loads.sum(axis=1), capacity)
    >>> result = vrkit.run(overload, n=1000, params={"capacity": 6})
    """

    def decorate(function: Callable[..., Any]) -> Model:
        return Model(function, name=name, vectorized=vectorized, strata=strata)

    return decorate if function is None else decorate(function)
