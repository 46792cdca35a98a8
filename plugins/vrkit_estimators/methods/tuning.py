"""Every tuned number of the rare-event methods, with its reason.

None of them affects unbiasedness: they decide what a pilot finds, and so the variance and the
chance of a missed region. Lengths are in standard deviations of the normal scores.
"""


class Rarity:
    """When an output counts as rare."""

    RARE = 0.01  # a mean this far below the largest value
    ENOUGH_SEEN = 20  # effective points below which a plain sample says little of the mean
    EVEN = 0.4  # an effective fraction of crude replications at which only a shift pays
    WIDE_ROWS = 256  # enough to hit what a doubled spread makes common
    FEW_HITS = 3  # a small run that met the output this often fits a shift, not a mixture


class Budget:
    """What pilots may spend, as shares of the run and in replications."""

    PLAIN = 0.01, 150, 4096  # share, least, most: 150 shows a chance of 2% three times
    RARE = 0.2  # at this share the pilot costs about what a poorer proposal would
    COMMON = 0.05  # a common output has less to gain
    MOST, MOST_PER_INPUT = 12_000, 1500  # beyond this a fit no longer improves
    STEPS, LEAST_STEP = 12, 50  # the budget is counted in steps of sampling
    SEARCH = 2, 3  # the fraction for the search; cross-entropy has the rest
    ROUNDS = 8  # a round of cross-entropy is this fraction of the budget
    LEAST_ROUND, PER_COMPONENT = 150, 30  # so that each component gets points to fit
    SETTLED = 25.0  # effective points behind a proposal that can be trusted


class Exploration:
    SPREADS = 2.0, 3.5, 7.0, 14.0, 24.0  # about doubling, out to where a normal tail underflows
    ENOUGH_HITS = 0.03  # widening further would only blur the regions
    WIDE, LEAST_WIDE = 12, 100  # a wide sample is this fraction of the budget
    PARTICLES, LEAST_SEEDS = 20, 16  # and so is a level of subset simulation
    LEVELS, MORE_LEVELS, LARGE_BUDGET = 14, 20, 20_000  # they reach 1e-10 and 1e-14
    CAPPED_LEVELS = 0.25  # of the calls that a cap leaves, at most
    MOST_BUDGETS = 8  # how far the search may overrun while new regions turn up
    OPEN_ENDED = 100_000  # its room in a run with no fixed n: 100 regions in 100 inputs
    SEVERAL = 2  # more regions than this suggest that there are others
    PARTICLE_STARTS, NEAR_MISSES = 16, 32  # starts for FORM besides the hits
    MISS_SPACING = 2048  # misses are taken at quadratic ranks, so mostly the nearest
    TURNS = 3  # hits are the surest starts, so three are tried for one of each other kind
    AXIS_REACH, BEYOND = 5.0, 1.5  # each axis is tried this far beyond the nearest design point,
    # or beyond that reach if there is none; a region further out would add little
    UNUSUAL = 3.0  # times an output's usual largest value, beyond which it counts as a failure
    SCORED_ROWS = 64  # to see whether the model's own output has a score
    PUSHED = 1.0  # a design point further out in an integrated coordinate is kept both ways


class Form:
    SAME = 1.0  # design points nearer than this are served by one unit normal
    DIFFERENCE = 0.02  # large enough for a model with a solver's noise
    STEPS, NEWTON_STEPS = 12, 4  # cross-entropy does the fine work
    CLOSE = 0.1  # a step this short has converged, for the purpose of a proposal
    FACES = 8  # half-spaces that are remembered at a corner
    PARALLEL = 0.9  # the cosine above which two half-spaces are one face
    SHRINKING = 0.7  # steps that shrink more slowly are oscillating, and are halved
    FIRST_STEP = 0.5  # a whole first step from within the event could leap over a face


class Multistart:
    MOST_POINTS = 256  # a mixture of more costs too much to weigh
    BISECTIONS = 5  # FORM needs only to start near the limit state
    SLACK = 0.5  # a point this near a half-space is taken to belong to it
    BATCH = 100, 2, 24  # the budget holds about 100 gradients for each start of a batch
    FRUITLESS = 2  # batches without a new region that end the search
    SURPRISING = 0.9  # a score this fraction of the forecast points to an unknown region
    MATTERS = 1.0  # a point this much further out than the likeliest adds little
    BETWEEN = 0.2  # how far beyond two design points the limit state is tested for a gap


class Paring:
    BATCH = 8, 64  # failure points pared together, least and most
    BATCHES, MOST_BATCHES, FRUITLESS = 3, 12, 2  # in the budget, in all, and without a new point
    NEW = 0.002  # what a batch must add to the cuts' probability, to count as finding any
    COST = 50  # evaluations for one point, about
    FAINT = 0.25  # of its largest coordinate: a design point does not need a smaller one
    LEAST_INPUTS = 24  # among fewer, FORM's gradients are the cheaper way
    GLANCE = 16  # points pared for a second opinion
    GROUPS = 4  # each pass tries groups of a quarter the size
    MOST_INPUTS = 8  # a point that needs more is no corner: cross-entropy finds its region
    BISECTIONS = 6  # to a tenth of a standard deviation
    TRIES = 4  # with the other inputs random, of which a true corner passes one at least
    DEEPER = 6.0  # a point whose density is e^6 below the likeliest adds little


class Shrinking:
    LEAST = 0.01  # spreads are drawn from this to 1, evenly in their logarithm
    MOST_INPUTS = 32  # in a group; for more to be small together is too unlikely
    MOST_POINTS, MOST_COMPONENTS = 16, 4  # let out again, and kept
    FACTORS = 8.0, 4.0, 2.0, 1.4  # by which a point is let out, in turn
    QUANTILE = 0.9  # of their spreads; a component that is too narrow costs more than a wide one


class Splitting:
    SPLIT = 5  # levels of probability 0.2, in the range that Zuev and others (2012) find best
    ACCEPTANCE = 0.4  # near the optimum for such chains (Papaioannou and others 2015)
    FIRST_STEP, FIRST_REFRESH = 0.7, 0.25  # each renews about a quarter of the variance
    GAINS, LEAST_STEPS = (1.5, 2.0), (1e-9, 0.002)  # their adaptation, after every move
    MANY = 16  # coordinates, beyond which some steps refresh
    MAKE_UP = 2.5  # the most by which a level makes up for the coarse fractions before it
    MOST_LEVELS = 60  # they reach 1e-42
    PILOT = 0.01, 40, 4000  # share, least seeds and most particles for setting the levels
    LEAST_SEEDS = 20  # fewer give levels so uneven that chains die out or multiply
    FAMILY = 50  # seeds of one replication at a level; more would hardly lower its variance
    RUNAWAY, SLACK_ROWS = 20, 20  # times the expected work at which a block is given up
    CHECK_BUDGET = 4  # times the particles, for FORM's look for regions that the levels miss
    CHECKED = 100  # coordinates up to which that look is made however small the run
    CHECK_WIDE = 8, 60  # the fraction of that for a wide sample, and its least size
    MATTERS, UNSEEN = 0.03, 0.01  # of the estimate, and of the region, for a warning


class Weights:
    DEFENSIVE = 1 / 16  # bounds weights by 16, and is a whole cell of a Sobol' net
    POWER, POWERS = 0.7, 12  # tempering tries these powers of the weights, down to 0.02
    NEGLIGIBLE = 1e-6  # of the heaviest weight; such points are skipped, for speed


class Component:
    LEAST_SAMPLE = 8.0  # effective points for fitting even a mean
    MOST_AXES = 8  # more fitted axes add more noise to the weights than they remove
    ENOUGH_TO_TURN = 25.0  # among many coordinates, a smaller sample always shows a false one
    WIDEN = 1.25  # a proposal that is a little too wide costs far less than one too narrow
    CLEAR_SCALE, CLEAR_REST = 2.5, 3.0  # standard errors from 1 for a spread to be kept
    LEAST_REST = 0.75  # below 0.71 the weights' variance is infinite
    STANDS_OUT = 3.0, 2.0  # z² > 3 log d + 2: somewhat above the largest of d by chance
    SIGNAL = 2.0  # standard errors of a chi-square, for faint entries to be kept at all
    POINTS_PER_AXIS = 3  # with fewer, a covariance matrix shows nothing
    EDGE = 1.1, 2.0  # the Marchenko-Pastur edge, with a margin for small samples
    NARROW, CORNER = 0.6, 0.1  # an axis this narrow is kept; what a corner's axis has to spare
    NEW_AXIS = 0.7  # how much of an axis must lie outside the others to be added
    BROAD = 0.1  # of a narrow component's share goes to its broad form, for what it cuts off
    CELLS, CELLS_PER_PART = 256, 8  # shares are rounded to cells that Sobol' points fill evenly


class Clusters:
    MOST = 6  # first guesses; cross-entropy adds what is missing
    FEW_DIMENSIONS = 8  # in more, distances tell too little to split on
    POINTS_PER_DIMENSION = 15  # correlated particles for each cluster
    WORTH_PER_DIMENSION = 4.0  # independent points that those count for
    ITERATIONS = 4  # of k-means
    FLAT = 0.02  # design points span no axis along which they extend less than this


class GaussianFit:
    ROUNDS, GOOD_ROUNDS = 7, 3  # the fit ends after three good rounds
    GOOD = 0.03  # the effective fraction of all points drawn that makes a round good
    ELITE = 10  # a tenth sets the next level (Rubinstein 1997)
    EVEN, FINAL_EVEN = 0.4, 0.1  # shared equally, so that a small region is fitted and seen
    ADDED, FINAL_ADDED = 0.4, 0.15  # the share of components for neglected failure points
    UNMET = 0.5  # a component responsible for fewer points has not been hit
    NEGLIGIBLE = 1e-8  # of the estimate
    DEEPER = 7.0  # a component with no hits stays if its density is within e^7 of the others'
    PATCHES, PATCH_SHARE = 6, 0.5  # components added in a round, each with half a usual share
    OUTLYING, USUAL = 8.0, 0.9  # a weight this many times that quantile shows a gap
    MOST_COMPONENTS = 64  # no patches beyond
    SPANNED, LARGE = 0.2, 3.3  # a patch keeps the main axes of the others, and large coordinates
    RESPONSIBLE = 1e-3  # a point with less responsibility is not a component's own
    ENOUGH, ENOUGH_FRACTION = 30, 4  # effective points beyond the dimension; or a quarter of all
    PRUNE = 0.4, 8  # one of k components costs about 0.4 / (k + 8) of a replication's time
    MANY = 8  # this many components fit their own pilot too well
    ALONE, USELESS, COVER = 2.0, 30.0, 0.4  # variance ratios at which one wide component
    # replaces them or is left out, and its share otherwise


class FailurePoints:
    DEPTHS = 0.0, 0.05, 0.1, 0.2, 0.3, 0.45, 0.7, 1.1  # beyond a design point; fine for slits
    JITTER = 0.05  # off an axis of symmetry
    OUTLYING = 30.0  # times the heaviest weighted value of the rounds
    MATTERS = 1e-3  # of the estimate
    MOST = 4  # components added at once
    NARROW = 0.3  # what the rounds have failed to hit is small


class Categorical:
    MOST_VALUES, MOST_CELLS = 16, 4096  # beyond these a law is as good as continuous
    GRID = 6.5, 521  # normal scores at which a law's values are found: all above 4e-11
    ROWS = 0.02, 200, 2000, 50  # a round's share, least, most, and more for each coordinate
    ROUNDS, LEAST_HITS = 6, 10
    ELITE = 50  # a fiftieth sets the next level: a count moves in coarse steps
    # A power of the own probabilities, and a lean towards the high or the low values.
    FLATS = (0.0, -5.0), (0.0, 5.0), (0.0, -2.0), (0.0, 2.0), (0.0, 0.0), (0.25, 0.0), (0.5, 0.0)
    LEANINGS = 0.25, 0.55  # and where there are more than two, each value in turn gets these shares
    FLAT = 0.25  # their share in the end, for the ways to fail that no round met
    ENOUGH, ENOUGH_FRACTION = 150.0, 4  # effective points to fit to; or a quarter of all
    MOST_POINTS = 2000  # a resample of this size is as good, and far quicker
    MOST_PARTS, POINTS_PER_PART = 16, 3
    SEED = 0.9, 0.1  # a new part starts mostly at one point, partly at the whole
    ITERATIONS, PRIOR = 6, 0.5  # of expectation-maximisation; pseudo-counts against zeros
    NEGLIGIBLE = 1e-4  # of the estimate
    SHARES = 0.6, 0.15, 0.25  # by mass, evenly, and for one part fitted to everything


class MinimalCuts:
    SHARE = 0.35  # of the mixture
    MOST = 64  # more are left to a rival
    BATCHES, BATCH = 6, 3  # each costs about three rounds of cross-entropy
    REPEATS = 4  # a first batch that met every cut more often has met them all
    FORCED = 0.98  # not 1, so that the weights stay bounded


class UnsampledTail:
    CERTAIN, COMMON = 0.97, 0.1  # a dry run's mean that settles whether to look
    PLAIN = 0.001, 64, 256  # share, least and most of the sample that settles the rest
    EXPECTED_HITS = 1.0  # values that a run would meet less often count as unsampled


class GivenProposal:
    ROWS = 0.01, 200, 2000  # for a look at the values that it leaves out
    DECLARED_ROWS = 0.01, 16, 2000  # fewer for a model's own, which `vrkit check` also tests
    GRID = 8.0, 161  # the normal scores looked at
    MOST_PROBED = 8  # inputs whose tails are followed
    NEAR, FAR, COPIES = 6.0, 12.0, 4  # normal scores in a tail, and replications at each
    DECAY = 4.0  # the second moment's density must fall by e^4 between them


class Cells:
    MIDDLE = 300  # equal cells of the uniform's range; their edges include hundredths and thirds
    DECADES = (6, 32), (12, 10), (30, 3)  # down to each power of ten, the cells in a decade


class Tables:
    TILT_COST = 3.0  # log-likelihood; chance gives the best of five tilts about 1.5
    STEP_COST = 7.5  # and the best of some hundred places for a step about 4
    MOST_TILTS, MOST_STEPS = 2, 6  # enough for a choice among seven kinds of event
    TAIL, SHOULDER_FROM = 0.02, 3.0  # a tail whose density ratio passes 3 gets a shoulder,
    SHOULDER, SHOULDER_WIDTH = 0.3, 0.6  # which takes this part of the excess, this widely
    JUMP_DECAY = 1.5  # a probe's jumps thin out by this logarithm from `near` to `far`
    # Normal scores, which are slower, replace uniforms if this share of the upper tail lies beyond
    # 1e-12. Otherwise what uniforms round off, beyond 1e-16, is a negligible part of the mean.
    SHALLOW, DEEP, DEEP_SHARE = 3.0, 7.0, 0.1


class Scenarios:
    SPAN, LONGEST = 1.25, 1 << 17  # spans of positions grow by this, up to the furthest horizon
    MOST_HAZARD = 0.95  # any phase may last longer than the pilot saw
    PRIOR_MOVES = 1.0  # pseudo-moves that hold a span's hazard to the phase's average
    BURST = 8  # a burst is first guessed to last this fraction of a path
    TERM_COST = 2.0  # log-likelihood for each parameter that lets phases differ


class Probes:
    INDEX = 6.0  # a drift of m in normal scores lasts (6 / m)² positions: an event of about 1e-9
    WEAKEST, STRONGEST, LADDER = 3.0, 2.5, 2.2  # drifts from 3 / sqrt(length), by this factor
    OPEN_LENGTH = 50  # a path of random length may grow far beyond its usual one
    ONE_JUMP = 1.0, 2.3, 8.0  # jumps in a replication, and from and to which normal score
    FEW_JUMPS = 4.0, 1.5, 4.0  # as for a cut of a network
    RUN_OF_JUMPS = 0.8, 2.0, 4.5  # as when parts fail in quick succession; the first is a rate
    RUN = 2.0  # the mean length of such a run
    ONE_JUMP_COPIES = 3  # the likeliest way for a heavy tail, and one that only this probe finds
    MOST_JUMPS = 0.3  # of the numbers
    SPREAD = 4.0  # standard errors by which a probe widens all the numbers of a pool
    JOINT = 12  # scenarios in which every pool drifts at once
    LEADING_SHIFT, LEADING_SPREAD = 3.5, 2.5  # for the leading inputs, one at a time and together


class Pooled:
    FEW = 8  # a fixed input of no more coordinates leads: a Gaussian mixture serves it better
    UNLIKE = 32  # and so do up to this many numbered inputs whose laws differ
    STANDS_OUT = 5.0  # standard errors from its pool's correlation with the score, to lead too
    GAP = 2.5  # and times as far as the furthest of those that do not
    MOST_POOLS, MOST_PROMOTED = 16, 8  # each pool adds about twenty probes
    ROWS = 0.025, 600, 4000  # a round's share, least and most
    NUMBERS = 1 << 22  # in a round
    LEAST_FITS, USUAL_ROUNDS, ROUNDS = 4, 7, 12
    MOST_OF_RUN = 0.45  # for rounds beyond the least; the main run keeps half in any case
    SETTLED = 300.0, 50.0  # effective points that end the fit: within the usual rounds, and later
    LEAST_HITS, ELITE = 5, 10
    RENYI = 0.5  # the power of its own weighted value that adds to a point's weight: between the
    # likelihood, which neglects large weights, and the variance, which a few points would dominate
    ENOUGH = 25.0  # effective points; tempering to more would let in the probes' absurd hits
    MOST_POINTS = 600  # a resample of this size is as good, and far quicker
    MOST_SCENARIOS, LEAST_SHARE = 4, 0.02
    SCENARIO_COST = 4.0  # log-likelihood, besides that of its parameters
    SHARE_STEPS = 8  # of EM for the shares alone
    STEPS = 3  # of EM in a round
    LEAST_RESHAPED = 4  # positions in a path, for other shapes of a scenario to be tried
    OPENING = 16  # every other round tries a first phase of this fraction of the path
    EARLIER = 4  # scenarios of earlier rounds that are let back in
    STACKED, STACKING_STEPS = 0.6, 12  # the share that is set by variance, and in how many steps
    PROBING, FINAL_PROBING = 0.2, 0.06  # the probes' share in later rounds, and in the main run
    EVEN = 0.25  # of the scenarios' share is divided equally
    WEAKER, WEAKER_SHARE = 0.65, 0.15  # a milder copy of each covers what its fit overdid
    HORIZON, LEAST_HORIZON, LONG = 3, 512, 0.99  # times that quantile of the paths' lengths
    OWN_LAW = 0.1  # the leading inputs keep this share of their own law, for the pools' causes
    MOST_COMPONENTS, COMPONENT_COST = 4, 4.0  # for the leading inputs; per coordinate


class Steering:
    PER_INPUT = 300  # evaluations of the run for each coordinate, if FORM is to be affordable
    PER_INPUT_IN_NEED = 50  # where pooling has failed; that finds a region or two
    MOST_INPUTS = 512  # beyond this its matrices cost more than the model
    MANY_REGIONS = 8  # so many in one pool suggest that any of its numbers will do
    # The mean square over the squared mean, and the part of the mean that a second opinion finds
    # unsampled, at which a Gaussian mixture needs no rival; and the same for a pooled proposal,
    # whose rival would be slow and is seldom better.
    GOOD, FAIR = (12.0, 0.005), (150.0, 0.03)
    AT_CUTS = 20.0, 0.005  # and for a pooled proposal, at a handful of the minimal cuts
    POINTS_PER_INPUT = 6  # effective points behind a Gaussian mixture that needs no rival
    THIN = 1.5  # a design point this much nearer than the reliability index is easily hit, or thin
    TOUCHING = 0.02  # of a score's usual size: this near, a design point is on the limit state
    AGREE = 1.3  # the ratio of two families' means within which they confirm each other
    INFORMATIVE = 0.3  # of the mean must a second opinion find, to count as agreeing
    HELD_OUT = 0.02, 300, 4000  # share, least and most points from each rival
    PROBE = 0.02, 400, 2000  # and for a second opinion from the probes
    PARTICLES = 0.006, 100, 1000  # and in each level of one from subset simulation
    MOST_PARTICLES = 200  # of the search's own subset simulation, which is such an opinion too
    EXPECTED_HITS = 5.0  # a run that expects fewer points of a region misses it once in 150
    HIDDEN = 2.0  # times a plain sample's deviation, beyond its largest value, makes it rare
    SEED = 1 << 20  # an integer input as wide as this is taken for a generator's seed
    HEADROOM, MOST_COORDINATES = 2, 4096  # Markov chains move twice the numbers read so far
