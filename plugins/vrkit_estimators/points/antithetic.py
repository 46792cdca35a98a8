"""Antithetic variates: run each replication again with 1 - u for every uniform u.

Where the output is monotone in its inputs the two are negatively correlated, and their mean varies
less than that of two independent ones. Where it is symmetric they agree, and half the work is lost.
The pair is the independent unit.
"""

from vrkit import Batch, Design, Estimator, Pilot, Plan, Points, Stage


class Antithetic(Estimator):
    """Antithetic pairs: each replication again with 1 - u for every u."""

    stage = Stage.POINTS
    priority = 90
    rank = 40  # inside strata, so that both of a pair lie in one

    def apply(self, plan: Plan, pilot: Pilot) -> Plan:
        return plan.replace(design=Pairs(plan.design))


class Pairs(Design):
    def unit(self, rows: int, least: int) -> int:
        return 2 * self.inner.unit(rows // 2, least)

    def points(self, batch: Batch) -> Points:
        first, odd = divmod(batch.start, 2)
        pairs = (odd + batch.count + 1) // 2
        both = self.inner.points(batch.resized(first, pairs, batch.unit // 2)).with_mirror_images()
        return both if len(both) == batch.count else both.take(slice(odd, odd + batch.count))
