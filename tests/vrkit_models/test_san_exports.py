"""Plans as planning programs and research libraries write them. All are invented."""

import io
import re

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vrkit
from tests.alarms import assert_near
from tests.vrkit_models.checks import assert_mean
from vrkit_models.san.files.plans import read_project
from vrkit_models.san.files.units import WorkingWeek
from vrkit_models.san.network import END

HEAD = "ID,Name,Duration,Predecessors\n"
OUTLINE = "ID,Name,Duration,Predecessors,Outline Level\n"
CHAIN = HEAD + "1,Dig,10 days,\n2,Pour,8 days,{}\n"
PATTERSON = "5 2\n4 4\n\n0 0 0 2 2 3\n7 1 0 1 4\n2 0 3 1\n 5\n4 2 2 1 5\n0 0 0 0\n"
PSPLIB = """\
************************
jobs (incl. supersource/sink ):  4
************************
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          2           2   3
   2        2          1           4
   3        1          1           4
   4        1          0
************************
REQUESTS/DURATIONS:
jobnr. mode duration  R 1
------------------------
  1      1     0       0
  2      1     3       4
         2     9       1
  3      1     5       2
  4      1     0       0
************************
RESOURCEAVAILABILITIES:
  R 1
    4
"""


def read(text, **how):
    return read_project(io.BytesIO(text.encode() if isinstance(text, str) else text), **how)


def length(plan):
    laws = plan.laws(plan.means)
    return plan.network.from_start(lambda name: np.full(1, laws[name].mean), 1)[END][0]


def doubts(plan):
    return " ".join(str(remark) for remark in plan.remarks if isinstance(remark, Warning))


def run(text, recipe="crude", n=4000, output="duration", versus=None, **params):
    params = {"network": io.StringIO(text), **params}
    return vrkit.run("san", recipe, n=n, output=output, params=params, versus=versus)


READ = {
    "a list of links sets no decimal mark": (HEAD + '1,a,2,\n2,b,4.125,\n3,c,1,"1,2"\n', 5.125),
    "codes set no decimal mark": ("WBS;Dur;Pred\n1.1;4,125;\n1.2;0,5;1.1\n", 4.625),
    "summary rows": (
        OUTLINE + "1,a,10,,1\n2,b,99,1,1\n3,c,99,,2\n4,d,3,,3\n5,e,4,4,3\n6,f,2,,2\n7,g,5,2,1\n",
        22,
    ),
    "summary by code": ("ID,WBS,Dur,Pred\n1,1,3,\n2,2,99,1\n3,2.1,4,\n4,2.2,5,3\n5,3,1,2\n", 13),
    "a code that is no summary": ("ID,Dur,Pred\n1,3,\n1.1,4,1\n", 7),
    "summary by indent": (HEAD + '1,All,99,\n2,   a,3,\n3,   "b, c",4,2\n4,End,1,1\n', 8),
    "levels of priority": ("ID,Level,Dur,Pred\nA,1,3,\nB,2,4,\nC,1,2,A B\n", 6),
    "letters run together": ("ID,Dur,Pred\nA,1,\nB,2,\nC,4,AB\n", 6),
    "a mean alone": ("Task,Expected Duration,Depends On\nA,7,\nB,2,A\n", 9),
    "P6's bands": (
        "Activity ID,Activity Name,Original Duration,Activity Status,Start,Predecessor Details\n"
        "Plant,,14,,02-Mar-26,\n  Civil,,14,,02-Mar-26,\n    A10,Dig,9d,Not Started,02-Mar-26,\n"
        "    A20,Pour,5d,Not Started,13-Mar-26,A10: FS -2\n",
        12,
    ),
    "summary by parent": ("ID,Parent,Dur,Pred\n1,,,\n2,1,3,\n3,1,4,2\n4,,1,1\n", 8),
    "from a summary's start": (OUTLINE + "1,a,6,,1\n2,b,,,1\n3,c,2,1,2\n4,d,5,2SS,1\n", 11),
    "level of effort": ("ID,Activity Type,Dur,Pred\n1,Task,3,\n2,Level of Effort,50,1SS\n", 3),
    "inactive": ("ID,Active,Dur,Pred\n1,Yes,3,\n2,No,40,1FS+9\n3,Yes,4,2\n", 7),
    "inactive summary": (
        "ID,Active,Dur,Pred,Outline Level\n1,No,9,,1\n2,Yes,9,,2\n3,Yes,4,,1\n",
        4,
    ),
    "blank row": (HEAD + "1,a,3,\n2,,,\n3,b,4,1\n", 7),
    "lag in weeks": (CHAIN.format("1FS+2w"), 28),
    "lag in hours": (CHAIN.format("1FS-4 hrs"), 17.5),
    "unit in a title": ("ID,Duration (weeks),Pred\n1,2,\n2,1,1FS+10d\n", 5),
    "units in two titles": ("ID,Pred,Min (h),Duration_days,Max (h)\n1,,8,2,24\n", 2),
    "mixed units": (HEAD + "1,a,2 wks,\n2,b,1 mon?,1\n3,c,12h,2\n", 31.5),
    "variance in another unit": ("ID,Pred,Mean (d),Variance (w)\n1,,30,1\n", 30),
    "percent lag": (CHAIN.format("1SS+50%"), 13),
    "percent lead": (CHAIN.format("1FS-25%"), 15.5),
    "P6": (
        "Activity ID,Original Duration,Predecessors,Predecessor Details\n"
        'K1,10,,\nK2,8,K1,K1: FS 15\nK3,5,"K1, K2","K1: FF, K2: SS 6"\n',
        36,
    ),
    "relation and lag columns": (
        'ID,Dur,Pred,Link Type,Lag\nA,10,,,\nB,8,A,Start to Start,2\nC,5,"A,B","FS,FF","1,15"\n',
        25,
    ),
    "successors add links": ("ID,Dur,Pred,Successors\nA,1,,B\nB,2,A,C\nC,4,,\n", 7),
    "numbered columns": ("ID,Dur,Predecessor 1,Predecessor 2\nA,1,,\nB,2,,\nC,4,A,B\n", 6),
    "Smartsheet": ('Task Name,Duration,Predecessors\na,10d,\na,8d,1FS +2d\nc,5d,"1, 2"\n', 25),
    "GanttProject": (HEAD + "0,a,10,\n1,b,8,0-FS=P2D\n2,c,5,0;1-SS>P-1D\n", 20),
    "a table of resources": (
        HEAD + "0,a,10,\n1,b,8,0\n\n\nID,Name,e-mail,Phone,Role,Rate,Cost\n" + "0,x,,,y,0,0\n" * 9,
        18,
    ),
    "WBS ID": ("WBS ID,TaskName,Predecessor,Duration\n1.1,Review,,2\n1.2,Review,1.1,8\n", 10),
    "expected": ("Task,Duration,Expected Dur.,Pred,Optimistic,Pessimistic\nA,9,2,,1,9\n", 3),
    "unestimated": ("Task,Duration,Pred,Optimistic,Pessimistic\nA,9d,,0 days,0 days\n", 9),
    "to, tm, tp": ("Activity,Predecessor,to,tm,tp\nA,-,2,4,6\nB,A,3,5,7\n", 9),
    "plural titles": ('Kinds,Codes,Durations,Predecessors\nGate,S,,\nTask,A,"(1, 2, 9)",S\n', 3),
}


@pytest.mark.parametrize("case", READ)
def test_an_export_has_its_length_and_no_warning(case):
    plan = read(READ[case][0])
    assert length(plan) == pytest.approx(READ[case][1])
    assert not doubts(plan)


def test_a_workbook_keeps_its_indentation():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in [["Task", "Duration", "Pred"], ["All", 99], ["  a", 3], ["  b", 4, 2]]:
        book.active.append(row)
    book.save(file)
    assert length(read(file.getvalue())) == 7


@st.composite
def outlines(draw):
    """Each row's level, its duration, and the earlier rows, not over it, that it waits for."""
    levels, rows = [], []
    for k in range(draw(st.integers(2, 9))):
        levels.append(draw(st.integers(1, levels[-1] + 1)) if k else 1)
        closed = [j for j in range(k) if min(levels[j + 1 :]) <= levels[j]]
        before = draw(st.sets(st.sampled_from(closed))) if closed else set()
        rows.append((levels[-1], draw(st.integers(1, 9)), before))
    return rows


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(outlines())
def test_summary_rows_at_any_depth_against_a_recursive_schedule(rows):
    finish = {}

    def schedule(k, earliest):
        """Return the first row that is not under row k."""
        level, duration, before = rows[k]
        start, j = max([earliest, *(finish[b] for b in before)]), k + 1
        while j < len(rows) and rows[j][0] > level:
            j = schedule(j, start)
        finish[k] = max(finish[c] for c in range(k + 1, j)) if j > k + 1 else start + duration
        return j

    k = 0
    while k < len(rows):
        k = schedule(k, 0)
    lines = (
        f"t{k},x,{time},{' '.join(f't{j}' for j in before)},{level}\n"
        for k, (level, time, before) in enumerate(rows)
    )
    assert length(read(OUTLINE + "".join(lines))) == max(finish.values())


def test_the_working_week_is_used_and_stated():
    text = HEAD + "1,a,2 wks,\n2,b,20h,1\n"
    assert length(read(text, week=WorkingWeek(6, 10))) == 14
    result = run(text, n=10, spread=0, days_per_week=4)
    assert result.estimate == 10.5
    assert result.notes[0] == (
        "Read the data: 2 activities and 1 link, in days (hours and weeks converted at 8 hours a "
        "day, 4 days a week). Columns left out: 'Name'."
    )
    with pytest.raises(vrkit.UsageError, match="days_per_week says how to read network"):
        run(text, spread=0.1, versus={"days_per_week": 6})


def test_a_percent_lag_follows_the_drawn_duration_under_conditioning_too():
    text = "id,pred,law\nA,,Exp(4)\nB,A FS+50%,Exp(1)\n"
    assert_near(run(text), 7)
    late = (6 * np.exp(-9 / 6) - np.exp(-9)) / 5  # of exponentials with means 6 and 1
    for recipe in ("crude", "cmc"):
        assert_mean(run(text, recipe, 20_000, "late", threshold=9), late)


def test_a_spread_is_a_pert_law_round_each_single_duration():
    text = CHAIN.format(1)
    even = run(text, spread="0.2")
    assert_near(even, 18)
    assert even.std_error**2 * even.n == pytest.approx((2**2 + 1.6**2) / 7, rel=0.15)
    assert_near(run(text, spread="0.1,0.7"), 18 * 1.1)
    assert_near(run(text, spread=(0.1, 0.7), **{"mean.1": 20}), 28 * 1.1)
    assert_near(run(text, "crn", spread=0.1, versus={"spread": (0.1, 0.7)}), 1.8)
    assert_mean(run(text, "cmc", output="late", spread=0.2, threshold=18), 0.5)


@pytest.mark.parametrize(
    ("text", "spread", "cause"),
    [
        (CHAIN.format(1), None, "needs some uncertain durations.*spread=0.2"),
        (CHAIN.format(1), 20, "share of each duration from 0 to 1"),
        ("id,pred,law\nA,,Exp(4)\n", 0.2, "this plan has none"),
    ],
)
def test_a_spread_that_is_missing_or_useless_is_refused(text, spread, cause):
    with pytest.raises(vrkit.UsageError, match=cause):
        run(text, spread=spread)


def test_the_user_names_the_columns():
    text = "Nr.;Vorgang;Dauer, geplant;Vorgänger\n1;A;1 Tag;\n"
    text += "2;B;4,5 Tage;1EA+2 Tage\n3;M;9 Tage;2AA\n"
    with pytest.raises(vrkit.UsageError, match=r"it has 'Nr.', 'Vorgang'.*columns.predecessors"):
        read(text)
    named = {"columns.duration": "dauer, geplant", "columns.predecessors": "Vorgänger"}
    assert run(text, n=10, spread=0, **named).estimate == 12
    by_number = {"activity": 1, "duration": 2, "predecessors": (3, 4)}
    assert length(read("A,1,,\nB,2,,\nC,4,A,B\n", columns=by_number)) == 6
    assert length(read("ID,Dur,Pred,Lag\nA,1,,\nB,2,A,9\n", columns={"lag": "none"})) == 3
    with pytest.raises(vrkit.UsageError, match=r"unknown column 'Daur'"):
        read(text, columns={"duration": "Daur"})


@pytest.mark.parametrize(
    ("title", "cell", "doubt"),
    [
        ("Constraint Type", "Start No Earlier Than", "as soon as its links allow"),
        ("% Complete", "40%", "work that is done counts in full"),
        ("Task Mode", "Manually Scheduled", "manually scheduled"),
        ("Leveling Delay", "3 edays", "its lags are not applied"),
        ("Probability", "0.3", "sure to happen"),
        ("External Dependency", "7", "links that it alone gives"),
    ],
)
def test_a_column_that_matters_and_is_left_out_is_warned_of(title, cell, doubt):
    text = f"ID,Dur,Pred,{title}\n1,3,,\n2,4,1,{{}}\n"
    assert doubt in doubts(read(text.format(cell)))
    assert not doubts(read(text.format("0")))


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (HEAD + "1,All,7,\n2,a,3,\n3,b,4,2\n", "row 2 has no links.*summary row"),
        (HEAD + "1,Plan,2,\n2,Build,7,1\n3,a,3,\n4,b,4,3\n", "row 3 was read.*rows 4 to 5"),
        (HEAD + "1,Build,7,\n2,a,3,\n3,b,4,2\n4,Ship,1,1\n", "row 2 was read.*rows 3 to 4"),
        (HEAD + "1,a,2,\n2,Phase 2,7,1\n3,b,3,1\n4,c,4,3\n", "row 3 was read.*rows 4 to 5"),
        (
            "ID,Dur,Min,Likely,Max,Pred\n1,2,,,,\n2,7,,,,1\n3,3,2,3,6,\n4,4,3,4,8,3\n",
            "row 3 was read.*rows 4 to 5",
        ),
        ("ID,Dur,Pred,Start\n1,3,,3/2/26\n2,4,,4/6/26\n", "rows 2 and 3 have different starts"),
        (HEAD + "1,a,3,\n2,b,4,1FS+2w\n", "taken to be in weeks"),
        (HEAD + "1,a,3,\n2,b,4,1\n\nID,Lag,Predecessors\n2,5,1\n", "second table"),
        ("ID,Dur,Pred,Lag\n1,3,,2\n", "lag in row 2 was left out"),
        ("ID,Summary,Dur,Pred\n1,Yes,3,\n2,No,4,1\n", "row 2 spans other rows"),
    ],
)
def test_a_doubt_reaches_the_result(text, doubt):
    assert re.search(doubt, " ".join(run(text, n=10, spread=0.1).warnings))


def test_every_study_says_what_was_read():
    params = {"network": read(CHAIN.format(1)), "spread": 0.2, "threshold": 18}
    for report in (
        vrkit.compare("san", ["antithetic"], n=200, params=params),
        vrkit.sweep("san", {"mean.1": [9, 11]}, n=200, params=params),
        vrkit.quantile("san", 0.5, n=200, params=params, output="duration"),
    ):
        assert report.render().count("Read the data: 2 activities") == 1


@pytest.mark.parametrize(("text", "duration"), [(PATTERSON, 11), (PSPLIB, 5)])
def test_research_formats(text, duration):
    plan = read(text.replace("\n", "\r\n"))
    assert length(plan) == duration
    assert "resource limits were left out" in doubts(plan)
    assert ("the first was taken" in doubts(plan)) == (text is PSPLIB)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CHAIN.format("1FS+7 edays"), "row 3.*elapsed time, which needs a calendar"),
        (HEAD + "1,a,2 Wochen,\n2,b,3 Tage,1\n", "'3 Tage' cannot be converted"),
        (HEAD + "1,a,2,\n2,b,3,1FS+1d\n3,c,1,2FS+1w\n", "the durations have no unit"),
        (OUTLINE + "1,a,,,1\n2,b,3,,2\n3,c,1,1FS+10%,1\n", "share of a summary row"),
        (OUTLINE + "1,a,,,1\n2,b,3,1,2\n", "cycle"),
        ("ID,Active,Dur,Pred\n1,Maybe,3,\n", "'Maybe' is neither yes nor no"),
        ("ID,Dur,Pred,Relation\n1,3,,\n2,3,1,XX\n", "'XX' is no relation"),
        ("Task,Dur,Pred\na,3,\n\nb,3,1\n", "blank rows.*add a column 'ID'"),
        ("Task,Dur,Pred\na,3,\nb,3,0\nc,3,1\n", "may count from 0"),
        (PATTERSON[:-8], "Patterson's format, but it is cut short"),
        (PATTERSON.replace("1 4\n", "1 9\n"), "no job 9"),
        (PSPLIB.replace("2   3", "2"), "lines of job 1 do not agree"),
        ("ERMHDR\t19.12\n%T\tTASK\n", "Primavera XER file: in P6, export"),
        ('<?xml version="1.0"?>\n<Project xmlns="http://schemas.microsoft.com/project">', "MS Pro"),
        (b"\xac\xed\0\x05t", "ProjectLibre"),
    ],
)
def test_what_cannot_be_used_is_named(text, cause):
    with pytest.raises(vrkit.UsageError, match=cause):
        read(text)


@pytest.mark.parametrize(
    "rows",
    [
        "1,a,2,\n2,b,7,1\n3,c,3,1\n4,d,4,3\n5,e,1,2;4\n",  # parallel and equally long
        "1,a,2,\n2,b,8,1\n3,c,3,\n4,d,4,3\n",  # a chain of its own, of another length
        "1,Phase 1,3,\n2,Phase 2,3,\n3,c,1,1;2\n",
    ],
)
def test_parallel_activities_are_not_taken_for_a_summary_row(rows):
    assert not doubts(read(HEAD + rows))
