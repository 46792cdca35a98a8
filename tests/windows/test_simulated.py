"""What only `python -m tests.windows` can run."""

import json
import os
import subprocess
import sys
import time

import pytest

import vrkit
from vrkit import _clock
from vrkit._parallel.processes import can_fork

if hasattr(os, "fork"):
    pytest.skip("needs the simulation of Windows", allow_module_level=True)

MODEL = '''
import vrkit
def δοκός(draw, λ: float = 1.0):
    """A beam → its sag."""
    return {"βέλος": λ * draw("φορτίο", vrkit.variate("normal", mean=5))}
'''


def test_the_simulation_is_in_force():
    assert _clock._tick(time.process_time) == 1 / 64
    assert not can_fork()
    assert sys.__stdout__.encoding == "cp1252"


def test_spawned_workers_change_no_bit():
    alone, shared = (vrkit.run("san", "cv", rtol=0.01, workers=k) for k in (1, 2))
    assert (alone.estimate, alone.n) == (shared.estimate, shared.n)


def test_the_console_takes_any_name(tmp_path):
    (tmp_path / "beam.py").write_text(MODEL, encoding="utf-8")
    words = ["compare", "beam.py:δοκός", "-e", "lhs", "-p", "λ=2", "--calls", "60"]
    files = ["--journal", "calls.jsonl", "--report", "page.html"]
    command = [sys.executable, "-m", "vrkit", *words, *files]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    assert "±" in done.stdout.decode("cp1252")
    assert "βέλος" in (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "output.βέλος" in json.loads((tmp_path / "calls.jsonl").read_bytes().splitlines()[0])
