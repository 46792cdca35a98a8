"""An ordinary SimPy program, a bank whose customers give up, with three lines changed for vrkit.

vrkit compare queue_bank.py:simulate -n 2000
"""

import random

import simpy

CUSTOMERS = 50


def customer(env, counter, waits):
    arrived = env.now
    with counter.request() as turn:
        served = turn in (yield turn | env.timeout(random.uniform(20, 60)))
        waits.append(env.now - arrived)
        if served:
            yield env.timeout(random.expovariate(1 / 17))


def door(env, counter, waits):
    for _ in range(CUSTOMERS):
        env.process(customer(env, counter, waits))
        yield env.timeout(random.expovariate(1 / 10))


def simulate(draw, tellers=2):  # changed: it takes `draw`
    """Mean wait at the bank."""
    global random  # added
    random = draw.random("bank")  # added
    random.seed(42)
    env, waits = simpy.Environment(), []
    env.process(door(env, simpy.Resource(env, tellers), waits))
    env.run()
    return sum(waits) / len(waits)
