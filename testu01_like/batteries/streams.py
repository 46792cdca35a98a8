"""Dependence between streams, between substreams, and between neighbouring seeds.

Numbers taken in turn from independent lanes are themselves independent, so the ordinary tests
apply to the mixture. Tuples then cut across lanes instead of running along one.
"""

import numpy as np

import vrkit
from testu01_like.battery import Battery, Plan, Skipped, Step, as_test
from testu01_like.inputs.subject import Lane, Subject
from testu01_like.source import Feed, Source, Words

_WIDTHS = (2, 64)
_ACROSS = (
    "autocorrelation:n=1e6,lags=64",
    "serial:n=2e6,d=64,t=3,overlap=true",
    "serial:n=2e6,r=26,d=16,t=4,overlap=true",
    "birthday-spacings:n=2^19,d=2^17,t=3",
    "collision:n=2e6,d=2^30,t=1",  # finds lanes that overlap, at any offset
    "matrix-rank:n=500,size=120",
    "hamming-independence:n=1e6",
)
_START = 2  # words taken from each lane, when only the starts of many are tested
_AT_THE_START = (
    "uniformity:n=1024,d=32",
    "serial:n=2048,d=4,t=4,overlap=true",
    "serial:n=2048,r=28,d=4,t=4,overlap=true",
    "birthday-spacings:n=512,d=64,t=4",
)


class StreamsBattery(Battery):
    """Interleaves streams, substreams and neighbouring seeds.

    For each of the three, it takes words in turn from 2 and from 64 of them, and then just the
    first two words of each of several thousand.
    """

    def __init__(self) -> None:
        """It has no options."""

    def _plan(self, subject: Subject) -> Plan:
        plan: Plan = []
        for kind in ("streams", "substreams", "seeds"):
            lane = subject.lanes.get(kind)
            if lane is None:
                plan.append(Skipped(kind, f"the source has no {kind} to choose from"))
                continue
            try:
                feeds = {f"{k} {kind}": _interleaved(lane, k) for k in _WIDTHS}
            except vrkit.UsageError as error:
                plan.append(Skipped(kind, f"the generator refuses ({str(error).rstrip('.')})"))
                continue
            for view, feed in feeds.items():
                source = Source(feed, bits=subject.source.bits)
                plan += [Step(as_test(spec), source, view) for spec in _ACROSS]
            plan += _at_the_start(lane, kind, subject.source.bits)
        return plan


def _at_the_start(lane: Lane, kind: str, bits: int) -> Plan:
    tests, view = [as_test(spec) for spec in _AT_THE_START], f"starts of {kind}"
    needed = sum(test.words for test in tests) // _START
    try:
        lane(needed - 1)
    except vrkit.UsageError:
        return [Skipped(view, f"the generator has fewer than {needed:,} of them")]
    source = Source(_starts(lane), bits=bits)
    return [Step(test, source, view) for test in tests]


def _interleaved(lane: Lane, width: int) -> Feed:
    lanes = [lane(index) for index in range(width)]

    def read(n: int) -> Words:
        return np.column_stack([source.words(-(-n // width)) for source in lanes]).ravel()

    return Feed(read)


def _starts(lane: Lane) -> Feed:
    opened = 0

    def read(n: int) -> Words:
        nonlocal opened
        indices = range(opened, opened := opened + -(-n // _START))
        try:
            return np.concatenate([lane(k).words(_START) for k in indices])
        except vrkit.UsageError:  # a small generator has only so many seeds or streams
            return np.empty(0, np.uint32)

    return Feed(read)
