"""Queues that declare nothing, in each style. All give the mean wait from an empty start."""

import heapq

import numpy as np
import simpy

import vrkit

CUSTOMERS, LOAD = 100, 0.8
EXPONENTIAL = vrkit.variate("exponential")
# Servers at each station, and the mean wait where it is known.
SYSTEMS = {"M/M/1": ((1,), 2.4800), "M/M/3": ((3,), 1.8633), "tandem": ((1, 1), None)}


@vrkit.kernel
def _waits(n, customers, servers, gaps, services):
    means = np.zeros(n)
    free = np.empty((len(services), servers))
    for row in range(n):
        free[:] = arrival = total = 0.0
        for _ in range(customers):
            arrival = now = arrival + gaps.next(row)
            for station in range(len(services)):
                first = 0
                for server in range(1, servers):
                    first = server if free[station, server] < free[station, first] else first
                start = max(now, free[station, first])
                total += start - now
                now = free[station, first] = start + LOAD * servers * services[station].next(row)
        means[row] = total / customers
    return means


def with_kernel(stations, customers=CUSTOMERS):
    def model(draw):
        services = tuple(draw.sequence(f"service {k}", EXPONENTIAL) for k in range(len(stations)))
        return _waits(draw.n, customers, stations[0], draw.sequence("gaps", EXPONENTIAL), services)

    return vrkit.model(model)


def with_simpy(stations, customers=CUSTOMERS):
    def model(draw):
        random = draw.random("line")
        env, waits = simpy.Environment(), []
        desks = [simpy.Resource(env, servers) for servers in stations]

        def customer():
            for desk in desks:
                arrived = env.now
                with desk.request() as turn:
                    yield turn
                    waits.append(env.now - arrived)
                    yield env.timeout(random.expovariate(1 / (LOAD * desk.capacity)))

        def door():
            for _ in range(customers):
                yield env.timeout(random.expovariate(1.0))
                env.process(customer())

        env.process(door())
        env.run()
        return sum(waits) / customers

    return vrkit.model(vectorized=False)(model)


def _simulate(stations, customers, gap, service):
    free = [[0.0] * servers for servers in stations]
    arrival = total = 0.0
    for _ in range(customers):
        arrival = now = arrival + gap()
        for ends in free:
            start = max(now, ends[0])
            total += start - now
            now = start + service(LOAD * len(ends))
            heapq.heapreplace(ends, now)
    return total / customers


def with_rng(stations, customers=CUSTOMERS):
    def model(draw):
        rng = draw.rng("line")
        return _simulate(stations, customers, rng.exponential, rng.exponential)

    return vrkit.model(vectorized=False)(model)


def with_names(stations, customers=CUSTOMERS):
    """Each number is an input of its own: gap, gap#2, and so on."""

    def model(draw):
        return _simulate(
            stations,
            customers,
            lambda: draw("gap", EXPONENTIAL),
            lambda mean: mean * draw("service", EXPONENTIAL),
        )

    return vrkit.model(vectorized=False)(model)


def with_arrays(stations, customers=CUSTOMERS):
    """Stations of one server only."""

    def model(draw):
        now = draw("gaps", EXPONENTIAL, size=customers).cumsum(axis=1)
        total = np.zeros(draw.n)
        for service in LOAD * draw("services", EXPONENTIAL, size=(customers, len(stations))).T:
            work = service.T.cumsum(axis=1) - service.T
            start = work + np.maximum.accumulate(now - work, axis=1)
            total += (start - now).mean(axis=1)
            now = start + service.T
        return total

    return vrkit.model(model)
