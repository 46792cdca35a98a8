"""An (s, S) inventory policy, the usual example of comparing policies under common numbers."""

import numpy as np

import vrkit
from vrkit import Draw, Floats, Sequence
from vrkit_models import checks

_MOST_UNITS = 10**9
_MOST_EXACT_WORK = 10**7  # days times stock levels


@vrkit.model
def inventory(
    draw: Draw,
    s: int = 55,
    S: int = 159,  # noqa: N803
    days: int = 100,
    most_demand: int = 100,
    price: float = 2.0,
    holding_cost: float = 0.1,
    order_cost: float = 10.0,
    unit_cost: float = 1.0,
    delivery: float = 0.95,
) -> dict[str, Floats]:
    """A shop that restocks to S when it falls below s: its mean daily profit.

    It starts with S units. Each day's demand is uniform on 0 to `most_demand`, and what cannot be
    met is lost. A sale earns `price`, and a unit left in the evening costs `holding_cost`. If fewer
    than s are left, an order arrives by morning with probability `delivery`; it restores S, and
    costs `order_cost` plus `unit_cost` a unit. An s above S orders every evening.
    """
    checks.within(0, _MOST_UNITS, s=s, S=S, most_demand=most_demand)
    checks.within(1, checks.MOST_STEPS, days=days)
    checks.within(0, 1, delivery=delivery)
    checks.finite(
        price=price, holding_cost=holding_cost, order_cost=order_cost, unit_cost=unit_cost
    )
    demand = draw.sequence("demand", vrkit.variate("integers", low=0, high=most_demand))
    orders = draw.sequence("orders", vrkit.variate("bernoulli", p=delivery))
    demanded, sold, held, deliveries, bought = _trade(draw.n, days, s, S, demand, orders)
    draw.control("demand", demanded, mean=days * most_demand / 2)
    costs = holding_cost * held + order_cost * deliveries + unit_cost * bought
    return {"profit": (price * sold - costs) / days}


@vrkit.kernel
def _trade(n: int, days: int, low: int, full: int, demand: Sequence, orders: Sequence) -> Floats:
    """Return the totals of units demanded, sold and held, deliveries, and units bought."""
    totals = np.empty((5, n))
    for row in range(n):
        stock = full
        demanded = sold = held = deliveries = 0
        for _ in range(days):
            wanted = int(demand.next(row))
            # Read every day, order or not, so that all policies meet the same failures.
            would_arrive = orders.next(row) > 0
            sales = min(wanted, stock)
            stock -= sales
            demanded += wanted
            sold += sales
            held += stock
            arrives = (stock < low) & would_arrive  # no branch: it could not be predicted
            deliveries += arrives
            stock = full if arrives else stock
        totals[0, row], totals[1, row], totals[2, row] = demanded, sold, held
        totals[3, row], totals[4, row] = deliveries, sold + stock - full
    return totals


@inventory.exact
def _mean_profit(
    s: int,
    S: int,  # noqa: N803
    days: int,
    most_demand: int,
    price: float,
    holding_cost: float,
    order_cost: float,
    unit_cost: float,
    delivery: float,
) -> float | None:
    """The exact mean profit, from the stock's distribution carried forward day by day."""
    if days * max(S, 1000) > _MOST_EXACT_WORK:
        return None
    stock = np.arange(S + 1)
    restocks = delivery * (stock < s)
    evening_cost = holding_cost * stock + restocks * (order_cost + unit_cost * (S - stock))
    sells_out = np.maximum(most_demand + 1 - stock, 0) / (most_demand + 1)
    out_of_reach = np.minimum(stock + most_demand + 1, S + 1)
    morning, at_least, profit = (stock == S) * 1.0, np.zeros(S + 2), 0.0
    for _ in range(days):
        at_least[:-1] = morning[::-1].cumsum()[::-1]
        evening = (at_least[:-1] - at_least[out_of_reach]) / (most_demand + 1)
        evening[0] = morning @ sells_out
        profit += price * ((morning - evening) @ stock) - evening @ evening_cost
        morning = evening * (1 - restocks)
        morning[S] += evening @ restocks
    return float(profit / days)
