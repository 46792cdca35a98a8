"""Every tuned number of `multilevel`, with its reason. None of them affects unbiasedness."""


class Pilots:
    MOST_LEVELS = 16
    SHARE = 0.002  # of the calls, at each level; the main run has a few times as many at the top
    ROWS, LEAST_ROWS, MOST_ROWS = 32, 4, 2048  # 32 give a variance to a quarter, which is enough
    WARM_UP = 2  # rows that are not timed
    MOST_SHARE = 6  # in a small run the pilot keeps to one call in so many
    OTHERS_KEEP, MOST_THRIFT = 20_000, 32  # other pilots are sized for this n, or this fraction
    COUPLED = 0.8  # below this correlation even a free level cuts the variance less than threefold
    DESIGN_SHARE, DESIGN_UNITS, MOST_DESIGN_ROWS = 0.03, 12, 1 << 16  # to see what a design gains


class Costs:
    FITS = 4.0  # timings within this factor of a power of the parameter are taken to be that power
    ROUNDED_UP = 0.65  # so that 0.35 counts as 1
    GRID = 4.0  # others are rounded to a power of this; a cost that is twice wrong loses under 6%


class Shares:
    WORTH = 1.1  # in deviations: a level must cut the forecast variance by a fifth
    LEAST_ROWS, SMALL_RUN = 64, 10  # at the top, for an interval; or one call in so many
    MOST_TIMES = 1 << 12  # runs of a level for each at the top, which bounds a block's time
    NUMBERS, BLOCK = 1 << 19, 1 << 14  # numbers in one call, from the rows of the largest block
