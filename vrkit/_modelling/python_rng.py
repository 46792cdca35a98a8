"""`draw.random`: a `random.Random` that draws by inversion, from the model's sequences.

`uniform`, `triangular`, `choices`, `paretovariate` and `weibullvariate` already invert `random()`.
"""

import math
import random
from typing import Any, NoReturn

from vrkit._errors import UsageError
from vrkit._modelling.call_sites import CallSites, Spent
from vrkit._modelling.numpy_rng import MOST_CHOICES


class PythonRng(random.Random):
    """The Random of one replication."""

    def __init__(self, sites: CallSites) -> None:
        self._sites = sites
        self._bits: random.Random | None = None

    def __repr__(self) -> str:
        return f"draw.random({self._sites.name!r})"

    def __reduce__(self) -> Any:
        return Spent, ()

    def seed(self, *args: Any, **kwargs: Any) -> None:
        """Do nothing: a program's own seed would make all its replications the same."""

    def getstate(self, state: Any = None) -> NoReturn:
        raise UsageError(
            "`draw.random` has no state to save or restore; the run's seed repeats it."
        )

    setstate = getstate

    def random(self) -> Any:
        return self._sites.next("random")

    def expovariate(self, lambd: float = 1.0) -> Any:
        return self._sites.next("exponential") / lambd

    def normalvariate(self, mu: float = 0.0, sigma: float = 1.0) -> Any:
        return mu + sigma * self._sites.next("normal")

    gauss = normalvariate

    def lognormvariate(self, mu: float, sigma: float) -> float:
        return math.exp(mu + sigma * self._sites.next("lognormal"))

    def gammavariate(self, alpha: float, beta: float) -> Any:
        if not alpha > 0 < beta:
            raise ValueError("gammavariate needs alpha and beta above 0")
        return beta * self._sites.shaped("gamma", alpha)

    def betavariate(self, alpha: float, beta: float) -> Any:
        if not alpha > 0 < beta:
            raise ValueError("betavariate needs alpha and beta above 0")
        return self._sites.shaped("beta", alpha, beta)

    def binomialvariate(self, n: int = 1, p: float = 0.5) -> Any:
        if not n >= 0 <= p <= 1:
            raise ValueError("binomialvariate needs n from 0, and p from 0 to 1")
        return self._sites.shaped("binomial", n, p)

    def getrandbits(self, k: int, /) -> int:
        self._bits = self._bits or random.Random(self._sites.seed())
        return self._bits.getrandbits(k)

    def _randbelow(self, n: int) -> int:
        """What `randrange`, `randint`, `choice`, `shuffle` and `sample` draw through."""
        if n <= MOST_CHOICES:
            return int(n * self._sites.next("integers"))
        while (value := self.getrandbits(n.bit_length())) >= n:
            pass
        return value
