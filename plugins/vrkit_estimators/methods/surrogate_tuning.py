"""Every tuned number of `surrogate`, with its reason.

None of them affects unbiasedness: they decide how good the stand-in gets and what it costs, and so
the variance and the chance of a missed region. Lengths are in standard deviations of the normal
scores; a margin becomes a length when it is divided by its mode's slope.
"""


class Limits:
    MOST_N = 4000  # a model that can be run more often, with no cap, is better served by `auto`
    LEAST_TRAINING, MOST_TRAINING = 10, 1000  # a fit's time grows as the cube of this
    TRAINING_PER_INPUT = 2  # a plane's fit, and as many calls again to test it
    INPUTS = 100  # beyond this a few hundred calls fit no more than a plane
    INPUTS_UNASKED = 30  # beyond this, one gradient is a tenth of the calls


class Training:
    SHARE, MOST = 0.7, 400  # of the calls; the correction's error falls as the root of the rest
    USUAL, FAIR = 0.75, 0.2  # the last quarter of them is spent only while more is in doubt
    RECALLED, ASTRAY = 5, 0.4  # rounds to go back, but only from such doubt: the surest may overfit
    SURER, ALLOWED = 6.0, 0.5  # times as sure an earlier fit must be; how far it may miss a failure
    FIRST_REACH, REACH_GROWTH = 4.0, 1.5  # in a round; a flat margin would send calls far out
    FIRST = 4  # calls of the first design, besides one for each input
    FIRST_SPREAD = 0.3  # so close together that they mostly meet one failure mode
    ROUNDS, LEAST_BATCH = 13, 4  # fewer rounds waste calls on a poor fit; more keep workers idle
    SETTLED = 0.03  # a misclassified share below this costs less than the defensive part does
    TEMPER, TEMPER_MODES = 0.5, 0.4  # powers of the weights, so that lesser regions are learnt too
    YOUNG, NEAR = 2.5, 1.7  # a mode with so few calls an input gets a full share, if it may fail
    INSIDE = 0.5  # deviations; a call in the event is its mode's own, a safe one may be another's
    DEEPER = 3.0  # the furthest that calls are moved into a mode's region, if all were hidden
    FAR_OUT, APPROACH = 0.5, 0.8  # a failure this much further out draws calls up to so far to it


class Probes:
    SHARE, LEAST, PER_INPUT = 0.15, 16, 8  # at most a share of the calls, and so many
    IF_SETTLED, USUAL_INPUTS = 1.5, 6  # times as many if the boundary is soon learnt; more in more
    ROUNDS = 4  # they are spread out, so that later ones avoid the regions that earlier ones found
    PATIENCE = 0.2  # the share of the training after which they start even with no failure seen
    BEYOND = 1.5  # a region this much further out than the nearest has under 1% of its chance
    REACH = 0.75  # times the root of the inputs: a probe then hits a half-space one time in eight
    WITHDRAWN = 1.5  # times the reliability index, away from the regions known
    FURTHEST = 8.0  # in any one input; a chance of 1e-15, beyond which few models make sense
    MEMORY, OUTDATED = 3, 0.7  # rounds in the index's median; a rise in it that voids old probes
    LEAST_ACROSS = 4  # directions left at right angles; fewer are soon searched whole anyway
    DISTINCT = 0.5  # the singular value of a known direction that is not just another's scatter
    CHOICES = 120  # random directions, from which those furthest apart are taken


class Fit:
    # Median, spread of the logarithm, least and most, for values of about unit size. A few calls
    # outweigh the priors, which only keep a process of very few calls from claiming to be exact.
    PRIORS = (
        (1.0, 1.5, 1e-4, 1e2),  # the variance of the plane
        (0.1, 1.5, 1e-7, 1e2),  # of Matérn's term
        (0.1, 1.5, 1e-7, 1e2),  # of the quadratic
        (1e-5, 4.0, 1e-7, 1e1),  # the nugget
        (1e-4, 4.0, 1e-8, 1e-1),  # its growth with the value
        (0.01, 2.0, 1e-5, 3.0),  # l, the metric in all directions
        (10.0, 2.0, 0.03, 1e3),  # the size of value at which squashing sets in
    )
    RADIUS = 4.0  # a usual distance from the origin
    POINTS_PER_INPUT = 3  # with fewer, a full metric forecast no better, and was far too sure
    FADING = 0.5  # the weight of earlier rounds' errors, in the choice of the metric
    MOST_AXES = 10  # columns of A; with 2 or 3, curved modes were fitted several times worse
    FIRST_AXIS, AXIS_SPREAD = 0.12, 0.25  # the start, and the prior, of an entry of A
    AXIS_STEP, MOST_AXIS = 0.05, 100.0  # A is searched in units that suit L-BFGS's first step
    ITERATIONS = 30  # of L-BFGS in a round; each round starts from the last
    MOST_RESTARTED = 110  # up to so many points a fresh start is also tried, against local optima
    INFLATION, INFLATION_POINTS = 3.0, 3  # a full metric's usual overconfidence, and its weight
    FIRST_INFLATION = 6.0  # a full metric's, when it has just taken over from a round one
    MOST_ERROR = 20.0  # deviations; a larger error is another mode's call
    DIFFERENCE, SLOPE_POINTS = 0.05, 8  # the step for a gradient, and how many give the slope
    JITTER = 1e-10  # relative; it keeps the covariance positive definite
    PIECE = 1 << 15  # covariances at a time, which stay in the cache


class Modes:
    MOST = 8  # each costs a gradient, and a forecast at every candidate
    SURPRISE = 3.0  # deviations above the forecast
    MOST_EXCUSE = 0.8, 0.35  # the longest deviation that may explain a safe call, and a failure
    FOLLOWED = 3  # surprises in a round; the others wait, and the next fit may explain them
    BISECTIONS, DEEP = 3, 0.8  # they bring a failure that is far out to about 0.4 from the boundary
    CLIMBS, LONGEST_CLIMB = 3, 2.0  # steps from a new mode's safe call towards its region
    BESIDE = 0.5  # the cosine with a bent mode's normal, above which other surprises are its own
    STEP = 0.3  # of the differences round a surprise: clear of a solver's noise, within one mode
    SAME_SLOPE = 0.75, 1.45  # times the forecast slope, within which a surprise is only a bend
    SIDEWAYS = 0.35  # and the most that the slope across it may then be, likewise
    SAME = 0.8  # likewise for the cosine between gradients
    VAGUE = 0.3  # a forecast with a longer deviation would collect the calls of unknown modes
    ABROAD = 0.25  # the least deviation at another mode's call, which is far from a mode's own
    LATEST = 8  # calls for a mode, which tell how often another hides it
    NEAR, ENOUGH_NEAR = 3.0, 4  # with so many calls an input this near 0, the others only harm
    MOST_DOUBT = 0.35  # a mode that is merely unknown near the origin would else outweigh the rest
    OUTSIDE = 0.4  # how far from failing a mode is taken to be at another's safe call


class Search:
    STARTS, FIRST_RADIUS = 24, 3.0  # of FORM on each mode
    MATTERS = 1.5  # a design point this much further out than its mode's nearest is dropped
    MAY_MATTER = 3.5  # likewise among modes, of which the nearest may yet prove false
    APART = 1.0  # design points nearer than this are one
    CLUSTERS, ITERATIONS = 8, 3  # of k-means, for a region that is not round its design point
    SHARES = 0.6, 0.3, 0.1  # by probability, evenly among design points, and among all centres
    WIDE = 0.12  # the share of a wide law round the origin
    ROWS = 1200  # stand-in calls in a round of cross-entropy
    BLUR = 0.05  # the least doubt about where the boundary lies
    CERTAIN = 40.0  # deviations; beyond this a chance is 0


class Control:
    SHARE = 0.4  # of the calls; a poor stand-in then costs less than half of them
    FIRST, FIRST_PER_INPUT = 12, 2  # enough to tell a common output from a rare one
    COMMON = 0.15  # an excess that is met less often than this is sampled as an event
    ROUNDS, CHOICES = 4, 8  # at least doubling; so many candidates for each call
    PROGRESS, FAIR_TRIAL = 0.7, 100  # a round must cut the error so, once there are so many calls
    EXACT = 1e-3  # of the variance; the stand-in's own mean is not known much better
    POOR, CAUTIOUS = 0.5, 0.7  # a stand-in that leaves so much is partly noise, and is shrunk
    USELESS = 0.9


class Correction:
    CANDIDATES, LEAST_CANDIDATES = 1 << 16, 8  # in all; the stand-in's mean is then good to 1%
    WIDER = 0.7  # over the root of the inputs, added to the variance: it costs a sixth at most
    SHARP = 0.02  # the least doubt about where the boundary lies
    # The control's coefficient, by the share in doubt. A whole control would leave only the rare
    # misclassified points as the variance, and a run that met none would look exact; under half of
    # one, the defensive calls always vary the values. Beyond the last share there is no control.
    CONTROL = (0.02, 0.12, 0.3), (0.5, 0.8, 0.8)
    DOUBTED, DOUBT, BLUR = 0.2, 2.5, 0.2  # this share allows for errors far above the forecast
    BLIND, NEGLIGIBLE = 0.08, 1e-3  # this share ignores the stand-in, but for the least weights
    MOST_EVEN = 0.4  # up to this share, as the doubt grows, is spread evenly among the modes
    # By the share in doubt, one that goes by the weights' roots, lest a false region take all.
    TEMPERED = (0.2, 0.5), (0.0, 0.3)
    UNSETTLED = 0.5  # with more in doubt, estimates were often far off
