"""Estimators with the faults that are easiest to make."""

import numpy as np
import pytest

import vrkit
from tests.vrkit.checks.caught import assert_caught, failures
from vrkit import Design, Estimator, Evaluation, Stage
from vrkit._studies.checks.sprt import SequentialTest

FIRST = "on a model with declarations"


class Shift(Estimator):
    stage = Stage.MEASURE
    combines = False

    def __init__(self, weighs: bool = True):
        self.weighs = weighs

    def apply(self, plan, pilot):
        def shifted(inner, points):
            z = points.normal("x") + 0.1
            evaluation = inner(points.with_normals({"x": z}))
            return evaluation.weighted(self.weighs * (0.005 - 0.1 * z), bounded=False)

        return plan.wrap(shifted)


def laid_out(design):
    class Layout(Estimator):
        stage = Stage.POINTS
        combines = False

        def apply(self, plan, pilot):
            return plan.replace(design=design(plan.design))

    return Layout


class Twice(Design):
    """Each point counts as two independent ones, so the error is too small by sqrt(2)."""

    def points(self, batch):
        return self.inner.points(batch).take(np.arange(batch.count) // 2)


class PairsAsUnits(Design):
    """Antithetic pairs that do not say so."""

    def points(self, batch):
        both = self.inner.points(batch).with_mirror_images()
        return both.take(slice(batch.count))


class SameEveryBlock(Design):
    def points(self, batch):
        return self.inner.points(batch.resized(0, batch.count, batch.unit))


def wrapping(layer, combining=False):
    class Wrapper(Estimator):
        stage = Stage.REDUCTION
        combines = combining

        def apply(self, plan, pilot):
            if plan.wrt:  # derivatives would take most of the time
                raise vrkit.UsageError("it is not for derivatives.")
            return plan.wrap(layer)

    return Wrapper


def test_the_right_one_passes():
    assert [finding.check for finding in vrkit.testing.check_estimator(Shift).skipped] == [
        "with others"
    ]
    assert "Shift" not in vrkit.names("estimators")


def test_a_weight_left_out():
    assert_caught(Shift, FIRST, "biased: . runs were too high", {"weighs": False})


def test_a_bias_of_a_fiftieth_of_a_standard_deviation():
    assert_caught(wrapping(lambda inner, p: inner(p).minus(0.03)), FIRST, "too low")


@pytest.mark.parametrize(
    ("design", "check", "saying"),
    [
        (Twice, FIRST, "error is too small"),
        (PairsAsUnits, FIRST, "error is too large"),
        (SameEveryBlock, "on a model with none", "error is too small"),
    ],
)
def test_a_wrong_error(design, check, saying):
    assert_caught(laid_out(design), check, saying)


@pytest.mark.slow
def test_one_that_is_wrong_only_with_another_technique():
    def unweighted(inner, points):
        evaluation = inner(points)
        if evaluation.log_weight is None:
            return evaluation
        value = evaluation.value / np.exp(evaluation.log_weight)
        return Evaluation(value, evaluation.evaluations, evaluation.inputs)

    found = failures(wrapping(unweighted, combining=True))
    assert "biased" in found["with is"]
    assert all(check.startswith("with ") for check in found)
    assert not {"with antithetic", "with rqmc", "with cv"} & set(found)


def test_evaluations_that_are_not_counted():
    def mean_of_two(inner, points):
        first, second = inner(points), inner(points.copy("second"))
        return Evaluation((first.value + second.value) / 2, first.evaluations, first.inputs)

    assert_caught(wrapping(mean_of_two), "counts its evaluations", r"8,192 times and counted 4,096")


def test_random_numbers_of_its_own():
    source = np.random.default_rng(1)
    noisy = wrapping(lambda inner, p: inner(p).minus(source.normal(0, 0.01, len(p))))
    assert_caught(noisy, "repeats", "two estimates")


def test_one_that_raises_is_shown_its_own_line():
    assert_caught(wrapping(lambda inner, p: inner(p).valeu), FIRST, "AttributeError(.|\n)*valeu")


def test_one_that_refuses_everything_is_not_passed():
    class Choosy(Estimator):
        def apply(self, plan, pilot):
            raise vrkit.UsageError("it needs a queue.")

    assert vrkit.check(Choosy).verdict == "skipped"
    with pytest.raises(AssertionError, match=r"nothing could be checked(.|\n)*needs a queue"):
        vrkit.testing.check_estimator(Choosy)


def verdicts(mean, sd, miss, count):
    source, found = np.random.default_rng(3), []
    for _ in range(count):
        evidence = SequentialTest(miss)
        while not (evidence.is_clear or evidence.fault):
            evidence.add(source.normal(mean, sd))
        found.append(evidence.fault)
    return found


def test_right_scores_are_never_blamed():
    assert not any(verdicts(0, 1, 0.002, 300))


@pytest.mark.parametrize(("mean", "sd"), [(0.6, 1), (-0.6, 1), (0, 2**0.5), (0, 0.4**0.5)])
def test_each_fault_is_missed_no_more_often_than_stated(mean, sd):
    # The count of misses is at most binomial with mean 10, which passes 30 once in 1e7.
    assert verdicts(mean, sd, 0.05, 200).count(None) <= 30
