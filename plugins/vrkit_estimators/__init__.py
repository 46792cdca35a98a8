"""The built-in variance-reduction techniques, a folder for each stage."""

import vrkit

_ESTIMATORS = {
    "crude": "crude:Crude",
    "antithetic": "points.antithetic:Antithetic",
    "stratified": "points.stratified:Stratified",
    "poststratified": "reduction.poststratified:Poststratified",
    "cv": "reduction.control_variates:ControlVariates",
    "indirect": "reduction.indirect:Indirect",
    "is": "measure.importance:ImportanceSampling",
    "cmc": "integrand.conditional:Conditional",
    "crn": "integrand.common_numbers:CommonNumbers",
    "subset": "measure.subset:Subset",
    "lhs": "points.latin_hypercube:LatinHypercube",
    "rqmc": "points.quasi_monte_carlo:QuasiMonteCarlo",
    "auto": "auto:Auto",
    "pathwise": "derivatives.pathwise:Pathwise",
    "lr": "derivatives.likelihood_ratio:LikelihoodRatio",
    "fd": "derivatives.finite_difference:FiniteDifference",
}
_ADDED_ESTIMATORS = {
    "surrogate": "measure.surrogate:Surrogate",
    "multilevel": "integrand.multilevel:Multilevel",
}


@vrkit.hookimpl
def vrkit_estimators() -> dict[str, str]:
    return {name: f"{__name__}.{target}" for name, target in _ESTIMATORS.items()}


@vrkit.hookimpl(specname="vrkit_estimators", trylast=True)
def _added_estimators() -> dict[str, str]:
    """Names added since 0.1. A third party may have one already, and then keeps it."""
    return {name: f"{__name__}.{target}" for name, target in _ADDED_ESTIMATORS.items()}
