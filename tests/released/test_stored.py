"""What release 0.1.0 stored still opens whole. Never write the files in stored/ again."""

import json
import pickle
import shutil
from pathlib import Path

import pytest

import vrkit
from tests import alarms
from tests.released.studies import STUDIES
from vrkit._engine.blocks import Blocks
from vrkit._engine.checkpoints.checkpoint import _digest

STORED = Path(__file__).with_name("stored")
GENERATORS = json.loads((STORED / "generators.json").read_text())


@pytest.mark.parametrize("name", GENERATORS)
def test_a_state_and_a_pickled_generator_go_on(name):
    pickled = pickle.loads((STORED / "generators.pickle").read_bytes())[name]
    restored = vrkit.generator(name, 1).restore_state(GENERATORS[name]["state"])
    assert pickled.random(3).tolist() == restored.random(3).tolist() == GENERATORS[name]["next"]


@pytest.fixture
def main_rows(monkeypatch):
    """The replications of each block that is run, apart from those of a race."""
    rows, evaluate = [], Blocks.evaluate

    def counted(blocks, index):
        rows.append(blocks.batch(index).count * ("race" not in blocks.streams.path))
        return evaluate(blocks, index)

    monkeypatch.setattr(Blocks, "evaluate", counted)
    return rows


def copied(name, folder):
    path = Path(shutil.copy(STORED / f"checkpoint_{name}.json", folder))
    return path, json.loads(path.read_text())


@pytest.mark.parametrize("name", ["crude", "rqmc", "rtol", "sequence", "is", "subset", "auto"])
def test_a_checkpoint_resumes_without_repeating_its_work(name, tmp_path, main_rows):
    (study, _, truth), (path, document) = STUDIES[name], copied(name, tmp_path)
    (run,) = document["runs"].values()
    found, before = study(checkpoint=path), run["so_far"]
    alarms.assert_near(found, truth)
    assert found.n >= before["n"]
    # The first block is run again, to see whether the plan is still the same.
    assert sum(main_rows[1:]) <= found.n - before["n"]


@pytest.mark.parametrize("name", ["is", "auto"])
def test_a_plan_that_cannot_be_made_again_is_pooled(name, tmp_path, monkeypatch):
    (study, _, truth), (path, document) = STUDIES[name], copied(name, tmp_path)
    (run,) = document["runs"].values()
    points, sample = vrkit.Pilot.points, vrkit.Pilot.sample
    monkeypatch.setattr(vrkit.Pilot, "points", lambda *a: (points(*a), points(*a))[1])
    monkeypatch.setattr(
        vrkit.Pilot, "sample", lambda *a, **k: (points(a[0], 1), sample(*a, **k))[1]
    )
    found = study(checkpoint=path)
    assert any(f"first {run['so_far']['n']:,} evaluations" in note for note in found.notes)
    assert found.n > run["so_far"]["n"]
    alarms.assert_near(found, truth)


def rewritten(path, document):
    body = {k: v for k, v in document.items() if k not in ("format", "format_version", "sha256")}
    path.write_text(json.dumps({**document, "sha256": _digest(body)}))
    return path


def test_a_chosen_recipe_that_is_now_refused_is_chosen_again(tmp_path):
    (study, _, truth), (path, document) = STUDIES["auto"], copied("auto", tmp_path)
    document["runs"]["auto"]["recipe"] = "is:withdrawn=1"
    found = study(checkpoint=rewritten(path, document))
    assert any("is pooled" in note for note in found.notes)
    alarms.assert_near(found, truth)


@pytest.mark.parametrize("units", [1000, 990])
def test_a_sweep_keeps_its_points_whatever_units_they_had(units, tmp_path, main_rows):
    path, document = copied("sweep", tmp_path)
    document["finished"] = {
        key.replace("(1, 1000)", f"(1, {units})"): run for key, run in document["finished"].items()
    }
    found = STUDIES["sweep"][0](checkpoint=rewritten(path, document))
    assert main_rows == [units]
    for result, shift in zip(found.results, range(3), strict=True):
        alarms.assert_near(result, 1 + shift**2)
