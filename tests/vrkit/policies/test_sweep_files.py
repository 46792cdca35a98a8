"""A sweep over files: its points go by the files' names, and each file's note is given."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import vrkit
from tests.vrkit.policies.problems import NORMAL
from vrkit._studies.policies.space import labelled


@vrkit.model
def weighed(draw, weights=None, shift: int = 0):
    return np.sum(weights) + shift + draw("x", NORMAL)


@weighed.reader
def _weights(weights):
    return {"weights": np.loadtxt(weights)} if isinstance(weights, str | Path) else {}


@weighed.remark
def _said(shift):
    return ["Always so.", f"Shifted by {shift}."]


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    (here := tmp_path / "here").mkdir()
    monkeypatch.chdir(here)
    for folder, up in ((here, 0.9), (tmp_path, 0.1)):
        (folder / "m.csv").write_text(f"1,0,0\n{1 - up:.1f},0,{up}\n0,0,1\n")
        (folder / "w.txt").write_text(f"{up}\n2\n")


def test_markov_matrices_go_by_their_files_and_each_file_is_noted():
    found = vrkit.sweep("markov-chain", {"matrix": "m.csv,../m.csv"}, goal="maximize", n=200)
    assert [row[0] for row in found.table().rows] == ["m.csv", "../m.csv"]
    assert found.conclusion().startswith("Best (highest): matrix=m.csv.")
    document = json.loads(found.render("json"))
    assert document["best"] == {"matrix": "m.csv"}
    assert [each["matrix"] for each in document["results"]] == ["m.csv", "../m.csv"]
    first, second, common = document["notes"]
    assert "Read m.csv" in first
    assert "Read ../m.csv" in second
    assert common.startswith("The chain starts in 1")
    assert found.best["matrix"][1] == (0.1, 0, 0.9)


def test_any_readers_files_go_by_name_in_a_list_of_points_too():
    over = [{"weights": Path("w.txt"), "shift": 1}, {"weights": "../w.txt", "shift": 1}]
    found = pickle.loads(pickle.dumps(vrkit.sweep(weighed, over, n=20).points))
    assert [*map(labelled, found)] == [
        {**point, "weights": str(point["weights"])} for point in over
    ]


def test_a_note_that_holds_at_some_points_names_them_and_many_are_cut_short():
    found = vrkit.sweep(weighed, {"shift": "1..22"}, params={"weights": "w.txt"}, n=20)
    first, *_, more, common = found.header()["notes"]
    assert (first, common) == ("shift=1: Shifted by 1.", "Always so.")
    assert more.startswith("And 2 more notes")
