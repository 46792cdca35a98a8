"""The built-in variates. Reach them by name, through `vrkit.variate`."""

import sys

import vrkit

__all__: list[str] = []

_VARIATES = {
    "uniform": "continuous.uniform:Uniform",
    "exponential": "continuous.exponential:Exponential",
    "weibull": "continuous.extremes:Weibull",
    "normal": "continuous.normal:Normal",
    "lognormal": "continuous.lognormal:Lognormal",
    "gamma": "continuous.gamma:Gamma",
    "erlang": "continuous.gamma:Erlang",
    "chi-square": "continuous.gamma:ChiSquare",
    "beta": "continuous.beta:Beta",
    "student": "continuous.student:Student",
    "gumbel": "continuous.extremes:Gumbel",
    "triangular": "continuous.triangular:Triangular",
    "pert": "continuous.beta:Pert",
    "histogram": "piecewise.histogram:Histogram",
    "integers": "discrete.integers:Integers",
    "bernoulli": "discrete.bernoulli:Bernoulli",
    "binomial": "discrete.recurrent:Binomial",
    "geometric": "discrete.geometric:Geometric",
    "poisson": "discrete.recurrent:Poisson",
    "finite": "discrete.finite:Finite",
    "empirical": "discrete.finite:Empirical",
    "markov-step": "discrete.markov:MarkovStep",
    "truncated": "truncation.truncated:truncated",
    "rejection": "sequential.rejection:Rejection",
    "poisson-process": "sequential.poisson_process:PoissonProcess",
    "permutation": "vectors.permutation:Permutation",
    "sphere": "vectors.sphere:Sphere",
    "multivariate-normal": "vectors.correlated:MultivariateNormal",
    "gaussian-copula": "vectors.correlated:GaussianCopula",
    "brownian": "vectors.brownian:Brownian",
    "markov-path": "discrete.markov:MarkovPath",
}


@vrkit.hookimpl
def vrkit_variates() -> dict[str, str]:
    return {name: f"{__name__}.{target}" for name, target in _VARIATES.items()}


@vrkit.hookimpl(specname="vrkit_variates", trylast=True)
def _added_variates() -> dict[str, str]:
    """Names that are newer than 0.1, and so give way to a plugin that has taken them."""
    return {"interpolated": f"{__name__}.piecewise.interpolated:interpolated"}


@vrkit.hookimpl
def vrkit_adapt_variate(law: object) -> "vrkit.Variate | None":
    if "scipy.stats" not in sys.modules:  # then the law cannot be one of scipy's
        return None
    from vrkit_variates.adapters.dispatch import adapt

    return adapt(law)
