"""`Program`: an external simulator as a function."""

import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import vrkit

PYTHON = [sys.executable, "-I", "-S"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs process groups")


def python(code, *arguments, **options):
    return vrkit.Program([*PYTHON, "-c", code, *arguments], **options)


def test_values_stay_text(tmp_path):
    echo = python(
        "import sys; print(ascii(sys.argv[1:]))", "{{a}}", "-b={{b}}", read=Path.read_text
    )
    text = f"$(touch {tmp_path}/x); 'two words' {{{{b}}}} é"
    assert echo(a=text, b=0.1 + 0.2).strip() == ascii([text, "-b=0.30000000000000004"])
    assert echo(a=np.array([1.5, 2.0]), b=np.float64(3)).strip() == "['1.5', '2.0', '-b=3.0']"
    assert not list(tmp_path.iterdir())


def test_each_call_gets_a_fresh_folder_with_its_files(tmp_path):
    (tmp_path / "deck.tpl").write_bytes(b"$ caf\xe9 {a}\r\n{{x:6.2f}}\r\n")
    (tmp_path / "mesh.dat").write_text("{{kept}}")
    program = python(
        "import os, sys; print(sorted(os.listdir()), sys.stdin.buffer.read(),"
        "open('mesh.dat').read(), open('in/y').read()); open('left', 'w')",
        templates={"deck": tmp_path / "deck.tpl", "in/y": "y={{x}}"},
        files=[tmp_path / "mesh.dat"],
        stdin="deck",
        read=Path.read_text,
        folder=tmp_path / "calls",
    )
    expected = (
        "['deck', 'in', 'mesh.dat', 'stderr.txt', 'stdout.txt'] "
        r"b'$ caf\xe9 {a}\r\n  1.00\r\n' {{kept}} y=1"
    )
    assert program(x=1).strip() == program(x=1).strip() == expected
    assert not list((tmp_path / "calls").iterdir())


@pytest.mark.parametrize(
    ("text", "found"),
    [
        (" 1.5D+02\n", 150.0),
        ('{"a": 1, "b": 2.5}', {"a": 1, "b": 2.5}),
        ("Solver: v2\nstep 1\nstress = 1\nstress = 2e8\nsag: -.5\n", {"stress": 2e8, "sag": -0.5}),
    ],
)
def test_the_usual_outputs_are_read(text, found):
    assert python("", templates={"out": text}, output="out")() == found


@pytest.mark.parametrize(
    ("code", "said"),
    [
        ("raise SystemExit('singular matrix')", r"(?s)status 1.*ends: singular matrix"),
        ("print('converged in 12 steps')", "no readable 'stdout.txt'"),
        ("print('NaN')", "not finite"),
    ],
)
def test_a_failed_calls_folder_is_kept_and_named(tmp_path, code, said):
    program = python(code, templates={"deck": "{{x}}"}, folder=tmp_path)
    model = vrkit.Model(
        lambda draw: program(x=draw("x", vrkit.variate("normal"))), vectorized=False
    )
    with pytest.raises(vrkit.ModelError, match=said) as caught:
        vrkit.run(model, calls=10)
    (folder,) = tmp_path.iterdir()
    assert str(folder) in str(caught.value)
    assert f"x = {(folder / 'deck').read_text()}" in str(caught.value)
    assert (folder / "stderr.txt").exists()


# It starts a child of its own, which holds a pipe open for as long as it lives.
FAMILY = """
import os, sys, time
if not os.fork():
    pipe = open(sys.argv[1], "w"); pipe.write("x"); pipe.flush()
time.sleep(60)
"""


@posix
@pytest.mark.parametrize("way", ["timeout", "kill -9"])
@pytest.mark.slow
def test_nothing_that_a_program_started_outlives_its_call(tmp_path, way):
    os.mkfifo(pipe := tmp_path / "pipe")
    call = (
        f"import vrkit; vrkit.Program({[*PYTHON, '-c', FAMILY, str(pipe)]!r}, "
        f"timeout={2 if way == 'timeout' else None}, folder={str(tmp_path)!r})()"
    )
    with subprocess.Popen([sys.executable, "-c", call], stderr=subprocess.PIPE, text=True) as host:
        with pipe.open() as alive:
            assert alive.read(1) == "x"
            began = time.monotonic()
            if way == "kill -9":
                host.send_signal(signal.SIGKILL)
            assert alive.read() == ""
        assert time.monotonic() - began < 50  # it would have slept on
        assert ("was ended after 2 seconds" in host.stderr.read()) == (way == "timeout")


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (lambda: vrkit.Program("solver deck.in"), "no shell is used"),
        (lambda: vrkit.Program(["no-such-solver"]), "was not found"),
        (lambda: python("", templates={"../deck": ""}), "within the call's folder"),
        (lambda: python("", templates={"deck": Path("absent")}), "cannot read the template"),
        (lambda: python("", templates={"deck": __file__}), "as a pathlib.Path"),
        (lambda: python("", stdin="deck"), "unknown template or file"),
        (lambda: python("", timeout=0), "must be positive"),
        (lambda: python("", "{{lod}}")(load=1), "Did you mean 'load'"),
        (lambda: python("", "{{x:d}}")(x=1.5), "cannot write 1.5"),
    ],
)
def test_a_wrong_setting_is_named(make, said):
    with pytest.raises(vrkit.UsageError, match=re.escape(said)):
        make()
