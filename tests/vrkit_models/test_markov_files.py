import pytest

import vrkit
from tests.vrkit_models.checks import assert_mean, exact

SQUARE = "1,0,0\n0.5,0.25,0.25\n0,0,1\n"
NAMED = ",up,worn,down\nup,1,0,0\nworn,0.5,0.25,0.25\ndown,0,0,1\n"
NUMBERED = NAMED.replace("up", "1").replace("worn", "2").replace("down", "3")


@pytest.fixture
def saved(tmp_path):
    def save(text, name="chain.csv"):
        (tmp_path / name).write_text(text)
        return str(tmp_path / name)

    return save


@pytest.mark.parametrize(
    "text",
    [
        SQUARE,
        SQUARE.replace(",", " "),
        "Our chain\n\n" + SQUARE.replace(",", ";").replace(".", ","),
        SQUARE.replace("0.5", "50%").replace("0.25", "1/4"),
        "a,b,c\n" + SQUARE,
        "0,1,2\n" + SQUARE,
        "a,1,0,0\nb,0.5,0.25,0.25\nc,0,0,1\n",
        NAMED,
        NUMBERED,
        "state" + NUMBERED,
        "Down,up,worn,from,note\n0,1,0,up,\n0.25,0.5,0.25,worn,x\n1,0,0,down,\n",
        "From,To,Probability\n1,0,0.5\n1,1,0.25\n1,2,0.25\n",
    ],
)
def test_a_matrix_reads_the_same_in_every_layout(saved, text):
    assert exact("markov-chain", matrix=saved(text)) == pytest.approx(1 / 3)


@pytest.mark.parametrize(
    ("text", "states"),
    [(NAMED, ("Worn", "up", "down")), (NAMED, (1, 0, 2)), (NUMBERED, ("2", "1", "3"))],
)
def test_states_go_by_their_names(saved, text, states):
    given = dict(zip(("start", "target", "avoid"), states, strict=True))
    assert exact("markov-chain", matrix=saved(text), **given) == pytest.approx(2 / 3)


def test_a_proposal_is_matched_by_name(saved):
    proposal = saved(",down,up,worn\ndown,1,0,0\nup,0,1,0\nworn,0.75,0,0.25\n", "ideal.csv")
    params = {"matrix": saved(NAMED), "proposal": proposal}
    result = vrkit.run("markov-chain", "is", n=1000, params=params)
    assert_mean(result, 1 / 3)
    assert result.estimate == pytest.approx(1 / 3, rel=1e-12)  # every replication gives it


@pytest.mark.parametrize(
    ("text", "params", "cause"),
    [
        (NAMED.replace("0.5", "0.4"), {}, "row 3: .* add up to 0.9, not 1"),
        (NAMED.replace("0.5", ""), {}, "row 3, column 'up': the cell is empty"),
        (NAMED.replace("0.5", "-0.5"), {}, "row 3, column 'up': '-0.5' is not a probability"),
        (NAMED.replace("\nworn", "\nwarn"), {}, "row 3.*must name the same states"),
        (SQUARE * 2, {}, "6 rows and 3 columns"),
        ("from,to,p\n1,0,0.5\n1,0,0.5\n", {}, "row 3: this step is in row 2 already"),
        ("0.5,0.5\n" * 600, {}, "more than 500 states"),
        (NUMBERED, {"avoid": 0}, "unknown state 0 as avoid"),
    ],
)
def test_a_problem_is_named(saved, text, params, cause):
    with pytest.raises(vrkit.UsageError, match=cause):
        vrkit.run("markov-chain", params={"matrix": saved(text), **params})


RATED = ",hi,mid,d\nhi,{}\nmid,{}\nd,{}\n"
FROM_R = '"","V1","V2","V3"\n"1",0.5,0.125,0.375\n"2",0,1,0\n"3",0,0,1\n'


@pytest.mark.parametrize(
    ("text", "states", "chance", "note"),
    [
        (FROM_R, ("1", "2", "3"), 0.25, "starts in 'v1', aims at 'v2' and avoids 'v3'"),
        (FROM_R, ("V1", 2, 3), 0.25, "3 states"),
        (RATED.format("1,0,0", ".3333,.3333,.3333", "0,0,1"), None, 0.5, "1 row was rescaled"),
        (
            RATED.format("1,0,0", "0.99871,1.2346e-3,6e-5", "0,0,1"),
            None,
            6e-5 / 0.99877,
            "rescaled",
        ),
        (RATED.format("100,0,0", "7.5,90,2.5", "0,0,100"), None, 0.25, "are percentages"),
        (RATED.format("100,-,", "7.5,90.1,2.5", "0,0,0"), None, 0.25, "only zeros absorbs"),
        ("from,to,p\nmid,hi,75\nmid,d,25\n", None, 0.25, "no row absorb ('hi', 'd')"),
        (",d,mid,hi,Total\nmid,0.1,0.6,0.3,1\n", None, 0.25, "left out: 'Total'"),
        (",hi,mid,d,cost\nhi,1,0,0,9\nmid,.3,.6,.1,5\nd,0,0,1,2\n", None, 0.25, "out: 'cost'"),
        ("at;d;hi\nmid;0,25;0,75\nhi;0;1\n", None, 0.25, "3 states"),
        (",0,1,2,3\n1,0.5,0,0.5,0\n2,0,0.5,0,0.5\n", (1, 3, 0), 1 / 3, "4 states"),
        ("0,1\n0.5,0.5\n", (1, 1, 0), 0.5, "States count from 0"),
    ],
)
def test_a_matrix_as_others_print_it(saved, text, states, chance, note):
    params = dict(zip(("start", "target", "avoid"), states or ("mid", "d", "hi"), strict=True))
    params["matrix"] = saved(text)
    assert exact("markov-chain", **params) == pytest.approx(chance)
    assert note in " ".join(vrkit.run("markov-chain", n=10, params=params).notes)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("at,exit,tea\ndoor,0,1\ntea,0.5,0.5\n", "no column is named 'door' and no row 'exit'"),
        (RATED.format(".9051,.0949,0", "0.5,0.25,0.24", "0,0,1"), "row 3 is 0.01 from adding up"),
    ],
)
def test_a_guess_is_warned_of(saved, text, doubt):
    assert doubt in " ".join(
        vrkit.run("markov-chain", n=10, params={"matrix": saved(text)}).warnings
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0.9,0.5\n0.1,0.5\n", "the columns do, so transpose it"),
        ("a,b\n9,5\n1,3\n", "if these are counts"),
        (RATED.format("1,0,0", ".3333,.3333,.3313", "0,0,1"), "add up to 0.9979, not 1"),
        (",0,1,2\n1,1,0,0\n2,.5,0,.5\n3,0,0,1\n", "must name the same states"),
        ("MATLAB 5.0 MAT-file", "write it with writematrix"),
    ],
)
def test_what_is_no_transition_matrix_is_named(saved, text, cause):
    with pytest.raises(vrkit.UsageError, match=cause):
        vrkit.run("markov-chain", params={"matrix": saved(text)})
