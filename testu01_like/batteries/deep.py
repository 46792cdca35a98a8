"""The long battery: quick and smallcrush, and then larger tests for the flaws that those miss."""

from testu01_like.base import Test
from testu01_like.batteries import smallcrush
from testu01_like.batteries.quick import quick_plan
from testu01_like.battery import Battery, Plan, Step, as_test
from testu01_like.inputs.subject import Subject

# {last} stands for the lowest random bit. Cheap tests come first, for a pipe that may end early.
_CHEAP = (
    "linear-complexity:n=1e5",
    "linear-complexity:n=1e5,r={last}",
    "differences:lag=256",
    "differences:lag=2^15,order=6",
    "rank-deficiency:size=2048",
    "rank-deficiency:r={last},s=1,size=1024",
    "repeats:n=2^22",
)
# Each reads 2^25 words: all their bits, and then the low 8, 4 and 1.
_RUNNING = (
    "repeat-gaps:{sized}",
    "float-patterns:{sized}",
    "hamming-dependence:{sized}",
    "hamming-dependence:{sized},length=8,levels=2",
    "residue-dependence:{sized}",
)
_LINEAR = (
    "linear-complexity:n=2e5",
    "linear-complexity:n=2e5,r={last}",
    "lag-scan:lags=4608",
    "fourier:n=2^22",
    "fourier:n=2^22,r={last},s=1",
    "matrix-rank:n=2000,size=320",
    "matrix-rank:n=200,size=1500",
    "matrix-rank:n=200,r=26,s=4,size=640",
)
_POINTS = (
    "close-pairs:n=4e6,t=2",
    "close-pairs:n=1e6,t=3",
    "close-pairs:n=3e5,t=5",
    "close-pairs:n=1e5,t=8",
    "birthday-spacings:n=1e7,d=2^21,t=3",
    "birthday-spacings:n=2^24,d=2^16,t=4",
    "birthday-spacings:n=1e7,r=7,d=2^9,t=7",
    "birthday-spacings:n=2^24,r=22,d=2^8,t=8",
    "birthday-spacings:n=1e7,d=2^21,t=3,lag=3",
    "birthday-spacings:n=1e7,d=2^21,t=3,lag=64",
    "birthday-spacings:n=2^24,r=14,d=2^16,t=4,lag=4096",
    "birthday-spacings:n=1e7,r=7,d=2^9,t=7,lag=5",
    "birthday-spacings:n=2^24,r=26,d=16,t=16",
    "collision:n=1e7,d=2^12,t=3",
    "collision:n=1e7,r=21,d=2^9,t=4",
    "collision:n=1e7,d=16,t=8",
    "collision:n=5e6,d=4,t=16",
    "collision:n=5e6,r={last},d=2,t=32",
    "collision:n=1e7,d=2^12,t=3,lag=17",
    "collision:n=1e7,r=21,d=2^9,t=4,lag=1024",
)
_LONG = (
    "hamming-correlation:n=3e8,length=30",
    "hamming-correlation:n=5e7,length=300",
    "hamming-correlation:n=1e7,length=1200",
    "hamming-independence:n=1e8,length=30",
    "hamming-independence:n=5e6,length=1200",
    "random-walk:n=1e6,r=20,s=10,length=1000",
    "gap:n=5e7,beta=1/8",
    "gap:n=2e6,r=22,beta=1/256",
    "weight-distribution:n=2e6,k=256",
    "max-of-t:n=1e7,d=1e5,t=20",
    "permutation:n=1e7,t=9",
    "serial:n=1e8,d=128,t=3,overlap=true",
)
_EACH_VIEW = (
    "matrix-rank:n=200,s=1,size=256",
    "matrix-rank:n=500,size=640",
    "bit-frequency:n=1e7,s={bits}",
    "birthday-spacings:n=5e6,d=2^30,t=2",
    "birthday-spacings:n=1e7,d=2^16,t=4",
    "collision:n=5e6,d=16,t=8",
    "max-of-t:n=2e6,d=1e4,t=6",
    "gap:n=2e6,beta=1/16",
    "hamming-independence:n=1e7,length=30",
)


class Deep(Battery):
    """About a minute and up to seven billion words, with the cheap tests first.

    To quick and smallcrush it adds the tests of endless at fixed sizes, large ranks, a search for
    lagged sums, close pairs, birthday spacings and collisions in more dimensions and at lags, and a
    Fourier test. It also looks at the words reversed, and at the low half of 64-bit values.
    """

    def __init__(self) -> None:
        """It has no options."""

    def _plan(self, subject: Subject) -> Plan:
        high, views = subject.source, subject.views
        every = {"": high, **views}
        plan: Plan = []
        for name, view in every.items():
            plan += [Step(test, view, name) for test in _built(_CHEAP, view.bits)]
        plan += [step for step in quick_plan(subject, 1 << 26) if isinstance(step, Step)]
        for name, view in every.items():
            if name != "reversed":
                lowest = name == "low" or "low" not in views
                plan += [Step(test, view, name) for test in _running(view.bits, lowest)]
        specs = (*_LINEAR, *smallcrush.TESTS)
        plan += [Step(test, high) for test in _built(specs, high.bits)]
        for name, view in views.items():
            plan += [Step(test, view, name) for test in _built(_EACH_VIEW, view.bits)]
        return plan + [Step(test, high) for test in _built((*_POINTS, *_LONG), high.bits)]


def _running(bits: int, lowest: bool) -> list[Test]:
    """The running tests of whole words and, if these hold a value's lowest bits, of those."""
    specs = []
    for s in (32, 8, 4, 1) if lowest else (32,):
        field = f"r={max(bits - s, 0)},s={s}"
        specs += [spec.format(sized=f"n={s << 20},{field}") for spec in _RUNNING]
        specs.append(f"repeats:n={s << 20},{field}")
        specs.append(f"decimated-spacings:n=4096,{field},stride={min(1024 * s, 4096)}")
    return [as_test(spec) for spec in specs]


def _built(specs: tuple[str, ...], bits: int) -> list[Test]:
    return [as_test(spec.format(last=bits - 1, bits=bits)) for spec in specs]
