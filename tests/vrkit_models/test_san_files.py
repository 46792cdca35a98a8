import io
import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import vrkit
from tests.alarms import assert_near, assert_within_errors
from tests.vrkit_models.checks import assert_mean, variance
from vrkit_models.san import model
from vrkit_models.san.files.plans import read_project

HEAD = "activity,predecessors,optimistic,most likely,pessimistic\n"
# Shaped like an N, with two starts and two ends: whichever is hidden, some path may miss it.
PLAN = HEAD + 'A,,1,2,6\nB,,2,3,4\nC,"A, B",1,4,5\nD,B,2,2,9\n'


def project(text):
    return read_project(io.StringIO(text))


def run(text, recipe="crude", n=100, **settings):
    params = {"network": io.StringIO(text), **settings.pop("params", {})}
    return vrkit.run("san", recipe, n=n, params=params, **settings)


def critical(report):
    results = json.loads(report.render("json"))["side_figures"]["critical"]["results"]
    return {result["name"]: result for result in results}


def at_the_means(text):
    plan = project(text)
    times = {name: np.full(1, law.mean) for name, law in plan.laws(plan.means).items()}
    duration, through = plan.network.through(times, list(times), 1)
    return duration[0], [length[0] for length in through]


@pytest.mark.parametrize(
    "text",
    [
        "Task;Depends On;Min (days);Mode (days);Max (days)\n"
        "A;-;1;2,0;6\nB;none;2;3;4\nC;a,b;1;4;5\nD;B;2;2;9\n",
        "Our plan\n\nb\tm\ta\tID\tPred\n6\t2\t1\tA\n4\t3\t2\tB\n5\t4\t1\tC\tA B\n9\t2\t2\tD\tB\n",
        PLAN.replace(",", ", "),
        'name,successors,law\nA,C,"pert(1,2,6)"\nB,C;D,PERT(2;3;4)\nC,,"pert:low=1,mode=4,high=5"\nD,,Beta(2;2;9)\n',
        "#,Task Name,Duration,Predecessors,OptimisticDuration,Pessimistic_Duration\n"
        "1,A,2 days,,1d,6\n2,B,3 days?,,2,4\n3,C,4 days,A & B,1,5\n4,D,2 days,B,2,9\n",
        "activity,from,to,best,likely,worst\nA,s,1,1,2,6\nB,t,2,2,3,4\n,2,1,0,0,0\nC,1.0,e,1,4,5\nD,2,f,2,2,9\n",
    ],
)
def test_a_plan_reads_the_same_in_planners_words(text):
    assert run(text, output="duration").estimate == run(PLAN, output="duration").estimate


def test_a_frame_and_a_workbook_are_plans_too(tmp_path):
    frame = pd.read_csv(io.StringIO(PLAN))
    frame.to_excel(tmp_path / "plan.xlsx", startrow=2, index=False)
    for source in (frame, tmp_path / "plan.xlsx"):
        result = vrkit.run("san", n=100, output="duration", params={"network": source})
        assert result.estimate == run(PLAN, output="duration").estimate


def test_the_built_in_network_from_a_file_gives_the_same_bits():
    rows = [f"{name},{a},{b},{law},{m}\n" for name, (a, b, law, m) in model._ACTIVITIES.items()]
    text = "activity,from,to,law,mean\n" + "".join(rows)
    assert run(text, n=5000).estimate == vrkit.run("san", n=5000).estimate
    assert at_the_means("arc,law,mean\n1-2,E,3\n2-3,E,4\n1-3,E,5\n")[0] == 7


@pytest.mark.parametrize(
    ("link", "duration"),
    [
        ("1", 14),
        ("1FS+2d", 16),
        ("1FS-3 days", 11),
        ("1FS-20d", 10),
        ("1SS", 10),
        ("1SS+7", 11),
        ("1FF+1", 11),
        ("1SF+12", 12),
    ],
)
def test_relations_and_lags(link, duration):
    assert at_the_means(f"id,predecessors,law,mean\n1,,E,10\n2,{link},E,4\n")[0] == duration


@pytest.mark.parametrize(
    ("cell", "law"),
    [
        ("normal(5;2)", stats.norm(5, 2)),
        ("Exp(3)", stats.expon(scale=3)),
        ("exponential(rate=4)", stats.expon(scale=0.25)),
        ("uniform(1;4)", stats.uniform(1, 3)),
        ("triangular(1;2;5)", stats.triang(0.25, 1, 4)),
        ("pert(1;2;5)", stats.beta(2, 4, 1, 4)),
        ("pert(1;1;5)", stats.beta(1, 5, 1, 4)),
        ("gamma(mean=6;sd=3)", stats.gamma(4, scale=1.5)),
        ("gamma(shape=0.1;scale=3)", stats.gamma(0.1, scale=3)),
        ("Log-normal(mu=-1;sigma=0.5)", stats.lognorm(0.5, scale=np.exp(-1))),
        ("weibull(shape=2;scale=3)", stats.weibull_min(2, scale=3)),
    ],
)
@pytest.mark.parametrize("stretch", [1, 2.5])
def test_each_law_is_scipys(cell, law, stretch):
    plan = project(f"activity,predecessors,law\nA,,{cell}\n")
    duration = plan.laws({"A": stretch * plan.means["A"]})["A"]
    assert duration.mean == pytest.approx(stretch * law.mean())
    assert duration.variance == pytest.approx(stretch**2 * law.var())
    u = stats.norm.cdf(np.linspace(-7, 7, 301))
    x = stretch * law.ppf(u)
    assert duration.law.ppf(u) == pytest.approx(x, rel=1e-7, abs=1e-7)
    inside = x[(x >= 0) & (u < 0.999)]
    assert duration.exceeds(inside) == pytest.approx(law.sf(inside / stretch))
    assert duration.exceeds(np.array([-1.0, 1e9])).tolist() == [1, 0]


@st.composite
def plans(draw):
    """The predecessors and the mean of each activity, and an order for the rows."""
    size = draw(st.integers(1, 8))
    before = [draw(st.sets(st.integers(0, k - 1))) if k else set() for k in range(size)]
    means = draw(st.lists(st.integers(1, 9), min_size=size, max_size=size))
    return before, means, draw(st.permutations(range(size)))


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(plans())
def test_longest_paths_and_the_cut_against_a_list_of_all_paths(plan):
    before, means, order = plan
    rows = [f"t{k},{' '.join(f't{j}' for j in before[k])},E,{means[k]}\n" for k in order]
    text = "task,after,law,mean\n" + "".join(rows)
    paths = []
    for k, earlier in enumerate(before):
        paths += [[k], *([*path, k] for path in paths if path[-1] in earlier)]
    through = [max(sum(means[j] for j in path) for path in paths if k in path) for k in order]
    assert at_the_means(text) == (max(through), through)
    cut = {int(name[1:]) for name in project(text).heaviest_cut}
    assert max(len(cut.intersection(path)) for path in paths) == 1


def by_hand(n=400_000):
    rng = np.random.default_rng(1)
    a, b, c, d = (
        low
        + (high - low)
        * rng.beta(1 + 4 * (m - low) / (high - low), 1 + 4 * (high - m) / (high - low), n)
        for low, m, high in [(1, 2, 6), (2, 3, 4), (1, 4, 5), (2, 2, 9)]
    )
    paths = {"AC": a + c, "BC": b + c, "BD": b + d}
    duration = np.max(list(paths.values()), axis=0)
    on = {k: np.any([paths[p] == duration for p in paths if k in p], axis=0) for k in "ABCD"}
    return duration, on


def test_the_chance_of_missing_the_deadline_and_of_being_critical():
    duration, on = by_hand()
    params = {"network": io.StringIO(PLAN), "threshold": 8}
    comparison = vrkit.compare("san", ["cmc", "cmc+cv+rqmc"], n=40_000, params=params)
    for result in comparison:
        assert_mean(result, np.mean(duration > 8), stats.sem(duration > 8))
    assert variance(comparison["cmc"]) < variance(comparison["crude"]) / 2
    for name, found in critical(comparison).items():
        error = np.hypot(found["std_error"], stats.sem(on[name]))
        assert_within_errors(found["estimate"], on[name].mean(), error)
        assert found["ci_low"] < found["estimate"] < found["ci_high"]
    assert "How often each activity is on a longest path" in comparison.render()


def test_the_cut_takes_in_all_the_branches_after_a_long_activity():
    text = "task,after,law\nA,,E(4)\nB,A,E(4)\nC,A,E(3)\nD,A,E(2)\nE,B C D,E(1)\n"
    assert project(text).heaviest_cut == ["B", "C", "D"]


def test_conditioning_counts_the_paths_that_miss_the_cut():
    text = "task,after,law\nA,,Exp(2)\nB,A,Exp(3)\nC,,Exp(1)\nD,C,Exp(1.5)\nE,,fixed(7)\n"
    assert run(text, "cmc", params={"threshold": 6.9}).estimate == 1
    hidden, crude = (run(text, r, n=50_000, params={"threshold": 7}) for r in ("cmc", "crude"))
    assert_mean(hidden, crude.estimate, crude.std_error)


def test_ties_are_all_critical_and_a_side_branch_never():
    text = (
        "id,pred,law\nA,,Exp(1)\nB,A,fixed(0.1)\nC,B,fixed(0.2)\nD,A,fixed(0.3)\nE,A,fixed(0.2)\n"
    )
    found = critical(run(text))
    assert [found[name]["estimate"] for name in "ABCDE"] == [1, 1, 1, 1, 0]
    assert 0 == found["E"]["ci_low"] < found["E"]["ci_high"] < 0.05


def test_a_long_chain_has_its_lesser_activities_as_one_control():
    text = HEAD + "".join(f"t{k},{f't{k - 1}' * bool(k)},1,2,{6 + k % 3}\n" for k in range(60))
    result = run(text, "cv:coefficients=same-run", n=500, output="duration")
    assert result.estimate == pytest.approx(60 * 16 / 6)


def test_means_can_be_set_compared_differentiated_and_swept():
    text = "id,predecessors,law,mean\n1.1,,E,2\n1.2,1.1,E,3\n"
    assert_near(run(text, n=5000, output="duration", params={"mean.1_2": 10}), 12)
    assert_near(run(text, "crn", n=5000, output="duration", versus={"mean.1_1": 4}), 2)
    other = io.StringIO(text + "1.3,1.2,fixed,4\n")
    assert run(text, "crn", output="duration", versus={"network": other}).estimate == pytest.approx(
        4
    )
    params = {"network": project(text)}
    for result in vrkit.gradient("san", "mean", n=5000, output="duration", params=params):
        assert_near(result, 1)
    swept = vrkit.sweep("san", {"mean.1_1": [1, 9]}, n=200, output="duration", params=params)
    assert np.ptp(swept.to_frame().estimate) > 4


def test_the_file_is_read_once_a_call_and_workers_need_none(tmp_path):
    path = tmp_path / "plan.csv"

    class Remote(ThreadPoolExecutor):
        def submit(self, *arguments):
            path.unlink(missing_ok=True)
            return super().submit(*arguments)

    def found(text, **more):
        path.write_text(text)
        result = vrkit.run("san", n=40_000, output="duration", params={"network": path}, **more)
        return result.estimate, critical(result)

    here = found(PLAN)
    with Remote(1) as workers:
        assert found(PLAN, workers=workers) == here
    assert not path.exists()
    assert found(PLAN.replace("2,2,9", "8,8,9"))[0] > here[0] + 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLAN.replace("B,,", "B,D,"), r"cycle: (B \(row 3\) -> D \(row 5\)|D \(row 5\) -> B)"),
        (PLAN.replace("D,B", "D,D"), r"cycle: D \(row 5\) -> D"),
        ("id,pred,law\nA,B SS,E(1)\nB,A SS,E(1)\n", r"cycle: . \(row .\) -> . \(row .\)"),
        ("name,from,to,law\nx,1,2,E(1)\ny,2,1,E(1)\n", r"cycle: . \(row .\) -> . \(row .\)"),
        (PLAN.replace("A, B", "A, Q"), "row 4, column 'predecessors': unknown predecessor 'Q'"),
        (PLAN.replace('"A, B"', "A,B"), "row 4: expected 5 cells, found 6.*quotes"),
        (PLAN.replace("D,B", "A,B"), "row 5, column 'activity': 'A' is in row 2 already"),
        (PLAN.replace("1,4,5", "1,,5"), "row 4, column 'most likely': the cell is empty"),
        (PLAN.replace("1,4,5", "1,6,5"), "row 4: the estimates must rise"),
        (PLAN.replace("1,4,5", "-1,4,5"), "row 4, column 'optimistic': '-1' is negative"),
        (PLAN.replace("1,4,5", "1d,4 wks,5"), "row 4.*'5' has no unit|row 2.*'1' has no unit"),
        (PLAN.replace("most likely", "usual"), "row 2: .* needs a column 'most likely'"),
        (PLAN.replace("predecessors", "before it"), "needs a column 'predecessors'"),
        ("id,pred,law,mean,spread\nA,,normal,4,2\n", "row 2: .* needs a column 'sd'"),
        ("id,pred,law,mean\nA,,,4\n", "row 2, column 'law': the cell is empty"),
        ("id,pred,law,mean\nA,,nomral,4\n", "unknown law 'nomral'. Did you mean 'normal'"),
        ("id,pred,law\nA,,__import__('os')\n", "unknown law"),
        ("id,pred,law\nA,,gamma(2;3)\n", "give them by name"),
        ("id,pred,law\nA,,weibull(shape=0;scale=1)\n", "row 2: these make no weibull law"),
        ("id,pred,law,min,low,max\nA,,uniform,1,1,2\n", "'min' and 'low' mean the same"),
        (HEAD + "A,,1,2,3\n" * 20_001, "more than 20,000 activities"),
    ],
    ids=lambda value: value[-40:],
)
def test_a_problem_is_named_with_its_row(text, cause):
    with pytest.raises(vrkit.UsageError, match=cause):
        project(text)
