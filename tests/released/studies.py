"""The studies whose checkpoints the first release left in stored/, each stopped in mid-run."""

from functools import partial

import vrkit

NORMAL, EXPONENTIAL = vrkit.variate("normal"), vrkit.variate("exponential")
N = 100_000


def far(draw, level=7.0):
    z = draw("z", NORMAL, size=2)
    return vrkit.above(z[:, 0] + z[:, 1], level)


def smooth(draw, shift=0.0):
    return (draw("z", NORMAL) + shift) ** 2


@vrkit.model(vectorized=False)
def arrivals(draw):
    gaps, count, time = draw.sequence("gap", EXPONENTIAL), -1, 0.0
    while time < 6:
        count, time = count + 1, time + gaps.next()
    return count


# Each with the block of its main run at which it was stopped, and its true mean.
FAR = 3.7154918617070694e-07
STUDIES = {
    "crude": (partial(vrkit.run, smooth, n=N), 3, 1.0),
    "rqmc": (partial(vrkit.run, smooth, "rqmc", n=N), 3, 1.0),
    "rtol": (partial(vrkit.run, smooth, "antithetic", rtol=0.008), 6, 1.0),
    "sequence": (partial(vrkit.run, arrivals, "antithetic", n=600), 4, 6.0),
    "is": (partial(vrkit.run, far, "is", n=N), 3, FAR),
    "subset": (
        partial(vrkit.run, far, "subset", n=2 * N, params={"level": 5.0}),
        1,
        2.0347600872247946e-04,
    ),
    "auto": (partial(vrkit.run, far, "auto", n=N), 3, FAR),
    "sweep": (partial(vrkit.sweep, smooth, {"shift": [0, 1, 2]}, n=1000), 2, 1.0),
}
