"""The built-in models. Each is written as a user would write it, and can be read as an example."""

import vrkit

_MODELS = {
    "san": "san.model:san",
    "call-center": "call_center.model:call_center",
    "inventory": "inventory:inventory",
    "bank": "bank.model:bank",
    "redistribution": "redistribution.model:redistribution",
    "pi": "pi:pi",
    "sum-tail": "sum_tail:sum_tail",
    "stress-strength": "stress_strength:stress_strength",
    "exponential-tail": "exponential_tail:exponential_tail",
    "barrier": "barrier:barrier",
    "random-walk": "random_walk:random_walk",
    "markov-chain": "markov_chain.model:markov_chain",
    "coupon-collector": "coupon_collector:coupon_collector",
    "cantilever": "cantilever:cantilever",
    "asian": "asian:asian",
}
_ADDED_MODELS = {
    "euler": "euler:euler",
}


@vrkit.hookimpl
def vrkit_models() -> dict[str, str]:
    return {name: f"{__name__}.{target}" for name, target in _MODELS.items()}


@vrkit.hookimpl(specname="vrkit_models", trylast=True)
def _added_models() -> dict[str, str]:
    """Names added since 0.1. A third party may have one already, and then keeps it."""
    return {name: f"{__name__}.{target}" for name, target in _ADDED_MODELS.items()}
