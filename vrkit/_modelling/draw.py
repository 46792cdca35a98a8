"""Draw: the first argument of a model, through which it gets all its randomness."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from random import Random
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Size = int | tuple[int, ...] | None


class Draw(ABC):
    """A model's first argument. It gives the inputs, and takes what the model declares.

    Examples
    --------
    >>> @vrkit.model
    ... def area(draw):
    ...     return draw("width", "uniform") * draw("height", "exponential")
    """

    n: int
    """How many replications this call of the model simulates."""

    @abstractmethod
    def __call__(self, name: str, law: object, size: Size = None) -> Any:
        """Return a random input.

        Parameters
        ----------
        name : str
            It decides the input's random numbers. Used again, it gets fresh ones, as `name#2`.
        law : Variate, str or frozen scipy distribution
            The input's distribution.
        size : int or tuple of int, optional
            The shape of the input in one replication.

        Returns
        -------
        ndarray or float
            Of shape (n,) or (n, *size); without the first axis in a model of one replication.
        """

    @abstractmethod
    def sequence(self, name: str, law: object = None) -> Any:
        """Return an endless sequence of independent values for each replication.

        Parameters
        ----------
        name : str
            It decides the sequence's random numbers.
        law : Variate, str or frozen scipy distribution, optional
            The distribution of the values; uniform on (0, 1) by default.

        Returns
        -------
        Sequence or iterator
            Read by `.next(row)`, or by `next(sequence)` in a model of one replication.
        """

    @abstractmethod
    def rng(self, name: str) -> "np.random.Generator":
        """Return a NumPy Generator for existing code, also good as scipy's `random_state`.

        Its common methods draw by inversion, each from a sequence for each place that calls it,
        so every technique acts on them. The others are repeatable and unbiased.

        Parameters
        ----------
        name : str
            It decides the random numbers. The sequences are `name.normal`, `name.normal.b`, ...

        Returns
        -------
        numpy.random.Generator
            For this call of the model only. In a vectorised model, each array that it is asked
            for must have `draw.n` rows.

        Examples
        --------
        >>> @vrkit.model(vectorized=False)
        ... def shop(draw):
        ...     return simulate(draw.rng("shop"))
        """

    @abstractmethod
    def random(self, name: str) -> Random:
        """Return a `random.Random` for existing code, in a model of one replication.

        It works as `rng` does, and can stand in for the module `random`. Its `seed` does nothing.

        Parameters
        ----------
        name : str
            It decides the random numbers.

        Returns
        -------
        random.Random
            For this call of the model only.
        """

    @abstractmethod
    def control(
        self,
        name: str,
        values: ArrayLike,
        mean: ArrayLike,
        *,
        variance: float | None = None,
        given: Mapping[str, ArrayLike] | None = None,
        total_for: Collection[str] | bool = (),
    ) -> None:
        """Declare a control variate: a quantity whose mean is known.

        Parameters
        ----------
        name : str
            The name by which `cv:using=` and the reports know it.
        values, mean : array_like
            Its value in each replication, and its exact mean.
        variance : float, optional
            Its exact variance, with which its square is a control too.
        given : mapping, optional
            For an input's name, the quantity's mean given that input, for use within strata.
        total_for : collection of str or bool, optional
            The outputs (True: all) that are this quantity less a remainder, for `indirect`.
        """

    @abstractmethod
    def proposed(self, name: str, default: Any) -> Any:
        """Return what the importance-sampling proposal in force gives for `name`, or `default`.

        It is for a change of measure that the model carries out itself, and reports by `weigh`.
        """

    @abstractmethod
    def weigh(self, log_ratio: ArrayLike) -> None:
        """Add to the logarithm of each replication's likelihood ratio; -inf makes it count 0."""
