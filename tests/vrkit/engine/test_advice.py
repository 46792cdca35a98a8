"""Every warning says what to do next, and nothing that the run is doing already."""

import ast
from pathlib import Path

import numpy as np
import pytest

import vrkit
import vrkit_estimators
from tests.samples import EXPONENTIAL, NORMAL
from vrkit._inference.advice import RAISE_N, STEER, WIDEN, Circumstances

EVERYTHING = f"it is doubtful; {WIDEN}, or {RAISE_N}, or {STEER}"


@pytest.mark.parametrize(
    ("known", "advice"),
    [
        (Circumstances(100, untried=["is"]), "use the rare-event technique 'is', or raise n"),
        (Circumstances(8_000_000, untried=["is"]), "use the rare-event technique 'is'"),
        (Circumstances(100, "allow more calls", steers=True), "allow more calls"),
        (Circumstances(10**7, steers=True, proposed=["y"]), "use a wider proposal for 'y'"),
        (Circumstances(10**7, steers=True, lacks_score=True), "return the rare case as vrkit"),
        (Circumstances(10**7, steers=True), "repeat the run with other seeds"),
    ],
)
def test_remedies_fit_the_run(known, advice):
    (text,) = known.advised([EVERYTHING])
    assert text.startswith(f"it is doubtful; {advice}")
    assert text.count(", or ") == advice.count(", or ")
    assert known.advised([text]) == [text]


def test_other_words_are_left_as_they_are():
    texts = ["no remedy", "a; b; drop it, or mend it"]
    assert Circumstances(10**7).advised(texts) == texts


def never(draw):
    return draw("z", NORMAL) > 50


def wild(draw):
    return np.exp(4 * draw("z", NORMAL))


def test_a_run_in_the_millions_is_not_told_to_grow():
    assert "raise n" in vrkit.run(wild, n=1000).warnings[0]
    assert vrkit.run(wild, n=1_000_000).warnings[0].endswith("; use the rare-event technique 'is'")


def test_a_steered_run_is_not_told_to_steer_or_to_widen_what_it_never_gave():
    warnings = " ".join(vrkit.run(never, "is", n=2000).warnings)
    assert "vrkit.above" in warnings
    assert not any(words in warnings for words in ("rare-event", "rare events", "wider"))


def test_a_given_proposal_is_named_by_its_input():
    result = vrkit.run(
        lambda draw: vrkit.above(draw("y", EXPONENTIAL), 3),
        "is:on=y,law=exponential(rate=2)",
        n=2000,
    )
    assert "use a wider proposal for 'y'" in result.warnings[0]


def test_every_warning_of_a_technique_ends_in_a_remedy():
    texts = []
    for path in Path(vrkit_estimators.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "warn":
                texts += [a for a in node.args if isinstance(a, ast.Constant | ast.JoinedStr)]
    assert len(texts) > 10
    assert [text for text in map(ast.unparse, texts) if "; " not in text] == []
