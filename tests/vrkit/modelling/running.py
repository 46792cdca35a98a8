"""Running a model on points directly, to see each replication."""

import vrkit
from vrkit._interfaces.model import bind_parameters
from vrkit._modelling.configuration import Configuration
from vrkit._sampling.points import independent
from vrkit._sampling.streams import Streams


def points(count, start=0):
    return independent(Streams(vrkit.generator(seed=1)), start, count)


def configured(function, vectorized=True, **params):
    model = (
        function
        if isinstance(function, vrkit.Model)
        else vrkit.Model(function, vectorized=vectorized)
    )
    return Configuration.of(model, bind_parameters(model, params), None, points(3))


def values(function, on, vectorized=True):
    return configured(function, vectorized)(on).value


def one_by_one(function):
    return vrkit.model(vectorized=False)(function)
