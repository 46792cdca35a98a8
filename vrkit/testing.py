"""The checks of `vrkit check` as assertions, for pytest or any other runner.

Each function raises AssertionError if a check fails, or if none could be made. It returns the
report, whose `skipped` says what was not checked.
"""

from collections.abc import Mapping
from typing import Any

from vrkit._studies.checks.findings import Checks
from vrkit._studies.checks.runner import check

__all__ = ["check_estimator", "check_generator", "check_model", "check_plugin", "check_variate"]

Params = Mapping[str, Any] | None


def check_generator(generator: Any, params: Params = None, *, seed: int | None = None) -> Checks:
    """Assert that a generator, as a class or a spec, repeats, jumps, splits and restores.

    Parameters
    ----------
    generator : type or str
        A subclass of `Generator`, or `name:key=value,...`.
    params : mapping, optional
        Its options.
    seed : int, optional
        The seed of the checks.

    Returns
    -------
    Checks
        A finding for each check. If one fails, or none could be made, AssertionError is raised.

    Examples
    --------
    >>> vrkit.testing.check_generator("pcg64").verdict
    'pass'
    """
    return _asserted(check(generator, params, kind="generators", seed=seed))


def check_variate(variate: Any, params: Params = None, *, seed: int | None = None) -> Checks:
    """Assert that a variate, its class or its spec is monotone and describes one law.

    Parameters
    ----------
    variate : Variate, type, scipy distribution or str
        A variate, its class, or `name:key=value,...`.
    params : mapping, optional
        Its parameters. By default each of its `examples` is tried.
    seed : int, optional
        The seed of the checks.

    Returns
    -------
    Checks
        A finding for each check. If one fails, or none could be made, AssertionError is raised.

    Examples
    --------
    >>> vrkit.testing.check_variate("weibull:shape=2").verdict
    'pass'
    """
    return _asserted(check(variate, params, kind="variates", seed=seed))


def check_model(
    model: Any, params: Params = None, *, n: int | float | None = None, seed: int | None = None
) -> Checks:
    """Assert that all that a model declares agrees with crude simulation.

    Parameters
    ----------
    model : Model or str
        A model, a registered name or `file.py:model`.
    params : mapping, optional
        Its parameters. Only these values are checked.
    n : int, optional
        The replications of each simulation.
    seed : int, optional
        The seed of the checks.

    Returns
    -------
    Checks
        A finding for each check. If one fails, or none could be made, AssertionError is raised.

    Examples
    --------
    >>> vrkit.testing.check_model("stress-strength", {"stress_sd": 3}, n=2000).verdict
    'pass'
    """
    return _asserted(check(model, params, kind="models", n=n, seed=seed))


def check_estimator(
    estimator: Any, params: Params = None, *, n: int | float | None = None, seed: int | None = None
) -> Checks:
    """Assert that an estimator class or recipe is unbiased with a right error, combined too.

    Parameters
    ----------
    estimator : type or str
        A subclass of `Estimator`, or a recipe.
    params : mapping, optional
        Its options.
    n : int, optional
        The evaluations of each run. A larger n finds a smaller bias.
    seed : int, optional
        The seed of the checks.

    Returns
    -------
    Checks
        A finding for each check. If one fails, or none could be made, AssertionError is raised.

    Examples
    --------
    >>> class Plain(vrkit.Estimator):
    ...     combines = False
    >>> vrkit.testing.check_estimator(Plain).verdict
    'pass'
    """
    return _asserted(check(estimator, params, kind="estimators", n=n, seed=seed))


def check_plugin(name: str, *, n: int | float | None = None, seed: int | None = None) -> Checks:
    """Assert that an installed or registered plugin has sound hooks, and all it adds passes.

    Parameters
    ----------
    name : str
        The plugin's name, or its distribution's.
    n : int, optional
        The size of each simulation of a model, and of each run of an estimator.
    seed : int, optional
        The seed of the checks.

    Returns
    -------
    Checks
        A finding for each check. If one fails, or none could be made, AssertionError is raised.

    Examples
    --------
    >>> class Mine:
    ...     @vrkit.hookimpl
    ...     def vrkit_models(self):
    ...         return {"coin": lambda draw: draw("toss", vrkit.variate("bernoulli", p=0.5))}
    >>> vrkit.register(Mine(), "mine")
    >>> vrkit.testing.check_plugin("mine", n=2000).verdict
    'pass'
    """
    return _asserted(check(name, kind="plugins", n=n, seed=seed))


def _asserted(checks: Checks) -> Checks:
    __tracebackhide__ = True  # pytest then points at the caller
    if checks.failed:
        raise AssertionError("\n".join(map(str, checks.failed)))
    if checks.verdict != "pass":
        raise AssertionError("\n".join(["nothing could be checked:", *map(str, checks.skipped)]))
    return checks
