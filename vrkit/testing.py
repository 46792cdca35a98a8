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
    """Assert that a generator, as a class or a spec, repeats, jumps, splits and restores."""
    return _asserted(check(generator, params, kind="generators", seed=seed))


def check_variate(variate: Any, params: Params = None, *, seed: int | None = None) -> Checks:
    """Assert that a variate, its class or its spec is monotone and describes one law."""
    return _asserted(check(variate, params, kind="variates", seed=seed))


def check_model(
    model: Any, params: Params = None, *, n: int | float | None = None, seed: int | None = None
) -> Checks:
    """Assert that all that a model declares agrees with crude simulation."""
    return _asserted(check(model, params, kind="models", n=n, seed=seed))


def check_estimator(
    estimator: Any, params: Params = None, *, n: int | float | None = None, seed: int | None = None
) -> Checks:
    """Assert that an estimator class or recipe is unbiased with a right error, combined too."""
    return _asserted(check(estimator, params, kind="estimators", n=n, seed=seed))


def check_plugin(name: str, *, n: int | float | None = None, seed: int | None = None) -> Checks:
    """Assert that an installed or registered plugin has sound hooks, and all it adds passes."""
    return _asserted(check(name, kind="plugins", n=n, seed=seed))


def _asserted(checks: Checks) -> Checks:
    __tracebackhide__ = True  # pytest then points at the caller
    if checks.failed:
        raise AssertionError("\n".join(map(str, checks.failed)))
    if checks.verdict != "pass":
        raise AssertionError("\n".join(["nothing could be checked:", *map(str, checks.skipped)]))
    return checks
