"""A slow model's calls go to the workers one by one: in pilots, searches and races too."""

import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import vrkit
from tests.vrkit.parallel.studies import wait_until
from vrkit._modelling import call_by_call

NORMAL = vrkit.variate("normal")


def walk(draw, log=""):
    steps, total = draw.sequence("steps", NORMAL), draw("start", NORMAL)
    for _ in range(6 if total > 0 else 3):
        total += steps.next()
    with open(log, "a") as file:
        file.write(f"{os.getpid()}\n")
    if total < -3:
        raise RuntimeError("too low")
    return vrkit.above(total, 7.0)


def figures(result):
    return result.estimate, result.ci_low, result.ci_high, result.n, result.calls, result.failed


@pytest.mark.parametrize(("recipe", "threads"), [("is", False), ("lhs+cv", True)])
def test_workers_change_no_bit_and_every_call_is_counted(tmp_path, monkeypatch, recipe, threads):
    monkeypatch.setattr(call_by_call, "_WORTH_SHARING", 0.0)
    model = vrkit.Model(walk, vectorized=False)

    def run(log, workers):
        settings = {"calls": 400, "on_error": "skip", "params": {"log": str(log)}}
        return vrkit.run(model, recipe, workers=workers, **settings), log.read_text().split()

    alone, _ = run(tmp_path / "alone", 1)
    with ThreadPoolExecutor(2) as executor:
        shared, callers = run(tmp_path / "shared", executor if threads else 2)
    assert figures(shared) == figures(alone)
    assert shared.calls == len(callers)
    assert threads or callers.count(str(os.getpid())) < 40


@pytest.mark.slow
def test_without_a_cap_a_slow_models_pilots_are_shared_too(tmp_path):
    log = tmp_path / "log"

    def slow(draw):
        time.sleep(0.008)
        with log.open("a") as file:
            file.write(f"{os.getpid()}\n")
        return draw("x", NORMAL) + draw("y", NORMAL) ** 2

    result = vrkit.run(vrkit.Model(slow, vectorized=False), "cv", n=200, workers=2)
    callers = log.read_text().split()
    assert result.calls == len(callers) == result.header()["model_calls"]["made"]
    assert callers.count(str(os.getpid())) < 40  # the dry run


MODEL = """
import os, time, vrkit

@vrkit.model(vectorized=False)
def slow(draw):
    x = draw("x", vrkit.variate("normal"))
    time.sleep(0.01)
    with open("finished", "a") as file:
        file.write(f"{x!r}\\n")
    return x
"""


@pytest.mark.slow
def test_after_kill_9_no_call_in_the_journal_is_repeated(tmp_path):
    (tmp_path / "slow.py").write_text(MODEL)
    journal, finished = tmp_path / "calls.jsonl", tmp_path / "finished"
    command = [sys.executable, "-m", "vrkit", "run", "slow.py", "-e", "lhs", "--calls", "600"]
    command += ["--journal", journal.name, "--workers", "2", "--format", "json"]
    with subprocess.Popen(command, cwd=tmp_path) as first:
        wait_until(lambda: journal.exists() and journal.read_bytes().count(b"\n") > 40, "calls")
        first.kill()
    kept = [json.loads(line)["input.x"] for line in journal.read_text().split("\n")[:-1]]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    counts, made = json.loads(done.stdout)["model_calls"], finished.read_text().split()
    assert 40 < counts["replayed"] == len(kept) < counts["made"] == len(set(made)) <= 600
    assert all(made.count(repr(x)) == 1 for x in kept)
    assert len(made) - len(set(made)) <= 2  # each worker may have been ending one at that moment
