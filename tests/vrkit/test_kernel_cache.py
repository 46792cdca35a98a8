"""Each import of the two modules below stands for a new process: it has compiled nothing."""

import errno
import importlib
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numba
import pytest

from vrkit import _progress
from vrkit.cli._display import CompileNotice

CALLEE = """
import vrkit
SCALE = 2
@vrkit.kernel
def scaled(x):
    return SCALE * x
"""
CALLER = """
import vrkit, cached_callee
@vrkit.kernel
def outer(x):
    return cached_callee.scaled(x) + 1
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (source := tmp_path / "source").mkdir()
    (source / "cached_callee.py").write_text(CALLEE)
    (source / "cached_caller.py").write_text(CALLER)
    monkeypatch.syspath_prepend(source)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return source


def call(x=3):
    """Return the kernel's answer, and whether it came from the cache."""
    outer = importlib.import_module("cached_caller").outer
    try:
        return outer(x), bool(outer.stats.cache_hits)
    finally:
        del sys.modules["cached_caller"], sys.modules["cached_callee"]


def test_only_the_first_run_compiles_and_it_says_so_once(folder, capsys):
    for cached, lines in ((False, 1), (True, 0)):
        token = _progress.on_compile.set(CompileNotice())
        assert call() == (7, cached)
        _progress.on_compile.reset(token)
        assert capsys.readouterr().err.count("Compiling") == lines


@pytest.mark.parametrize(("old", "new"), [("SCALE * x", "SCALE * x + x"), ("= 2", "= 3")])
def test_an_edit_to_a_callee_in_another_file_is_noticed(old, new, folder):
    call()
    (folder / "cached_callee.py").write_text(CALLEE.replace(old, new))
    assert call() == (10, False)
    assert len(list(folder.rglob("*.kernel"))) == 2


def test_a_constant_that_no_file_shows_is_noticed(folder, monkeypatch):
    text = CALLEE.replace("= 2", "= int(__import__('os').environ['SCALE'])")
    (folder / "cached_callee.py").write_text(text)
    for scale in (2, 3):
        monkeypatch.setenv("SCALE", str(scale))
        assert call() == (3 * scale + 1, False)


@pytest.mark.slow
def test_a_new_process_runs_a_kept_kernel_without_loading_the_compiler(folder):
    (folder / "cached_callee.py").write_text(CALLEE.replace("SCALE * x", "len([x] * x)"))
    assert call() == (4, False)
    code = (
        "import sys; from cached_caller import outer;"
        "print(outer(3), bool(outer.stats.cache_hits), 'numba.np.arraymath' in sys.modules)"
    )
    said = subprocess.check_output([sys.executable, "-c", code], cwd=folder, text=True)
    assert said.split() == ["4", "True", "False"]


def test_the_compiler_is_loaded_if_a_symbol_is_missing(folder, monkeypatch):
    call()
    loads = []
    monkeypatch.setattr("numba.core.base.BaseContext.refresh", lambda self: loads.append(self))
    assert (call(), loads) == ((7, True), [])
    monkeypatch.setattr("llvmlite.binding.address_of_symbol", lambda name: None)
    assert (call(), len(loads)) == ((7, True), 1)
    monkeypatch.delattr("llvmlite.binding.address_of_symbol")  # as if a release had moved it
    assert (call(), len(loads)) == ((7, True), 2)


def test_damaged_files_are_replaced(folder):
    call()
    for damage in (lambda b: b[: len(b) // 2], lambda b: b[:999] + b"\0" * 99 + b[1098:]):
        for file in folder.rglob("*.kernel"):
            file.write_bytes(damage(file.read_bytes()))
        assert call() == (7, False)
    assert call() == (7, True)


def test_a_full_disk_costs_only_the_cache(folder, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    assert call() == (7, False)
    assert not list((folder / "__pycache__").iterdir())


@pytest.mark.parametrize("blocked", [1, 2, 3])
def test_a_place_that_cannot_be_written_gives_way_to_the_next(blocked, folder):
    places = [
        folder / "__pycache__",
        folder.parent / "home",
        folder.parent / f"vrkit-{os.getuid()}",
    ]
    for place in places[:blocked]:
        place.touch()  # a file, where a folder should be
    assert call() == (7, False)
    assert call() == (7, blocked < 3)
    assert all(list(place.rglob("*.kernel")) for place in places[blocked:][:1])


def test_a_shared_folder_that_others_can_write_is_not_used(folder):
    (folder / "__pycache__").touch()
    (folder.parent / "home").touch()
    (spare := Path(folder.parent, f"vrkit-{os.getuid()}")).mkdir()
    spare.chmod(0o777)
    assert call() == (7, False)
    assert not list(spare.iterdir())


@pytest.mark.parametrize(
    ("place", "fault"),
    [
        *(("__pycache__", fault) for fault in ("group's folder", "open file", "another's")),
        *((place, "open folder") for place in ("__pycache__", "home", "chosen")),
    ],
)
def test_nothing_is_unpickled_that_another_user_could_have_made(place, fault, folder, monkeypatch):
    if place == "home":
        (folder / "__pycache__").touch()
    if place == "chosen":
        monkeypatch.setenv("NUMBA_CACHE_DIR", str(folder.parent / "chosen"))
        monkeypatch.setattr(numba.config, "CACHE_DIR", str(folder.parent / "chosen"))
    assert [call(), call()] == [(7, False), (7, True)]
    (file,) = folder.parent.rglob("cached_caller.*.kernel")
    assert place in str(file.relative_to(folder.parent))
    if fault == "another's":
        real = os.fstat
        monkeypatch.setattr(os, "fstat", lambda fd: _owned_by(os.getuid() + 1, real(fd)))
    elif fault == "open file":
        file.chmod(0o666)
    else:
        file.parent.chmod(0o777 if fault == "open folder" else 0o775)
    assert call() == (7, False)


def _owned_by(user, found):
    return os.stat_result((*found[:4], user, *found[5:]))


def test_a_permissive_umask_still_leaves_a_cache_that_serves(folder):
    before = os.umask(0)
    try:
        (folder / "__pycache__").mkdir()
        assert [call(), call()] == [(7, False), (7, True)]
    finally:
        os.umask(before)
    assert not list((folder / "__pycache__").iterdir())


def test_without_user_ids_only_the_users_profile_is_used(folder, monkeypatch):
    monkeypatch.delattr(os, "getuid")
    monkeypatch.setenv("LOCALAPPDATA", str(folder.parent / "home"))
    assert [call(), call()] == [(7, False), (7, True)]
    assert not list(folder.rglob("*.kernel"))


def test_a_c_callback_is_kept_in_the_same_cache(folder):
    (folder / "cached_callback.py").write_text(
        "import numba, vrkit\n"
        "@vrkit.kernel(cfunc=numba.float64(numba.float64))\n"
        "def half(x): return x / 2"
    )
    for hits in 0, 1:
        half = importlib.import_module("cached_callback").half
        del sys.modules["cached_callback"]
        assert (half.ctypes(3.0), half.cache_hits) == (1.5, hits)
    assert [file.suffix for file in (folder / "__pycache__").iterdir()] == [".kernel"]


@pytest.mark.parametrize(
    "name",
    [
        "numba.core.compiler.CompileResult._rebuild",
        "numba.core.compiler.CompileResult._reduce",
        "numba.core.codegen.CPUCodegen.magic_tuple",
        "numba.core.codegen.CodeLibrary.has_dynamic_globals",
    ],
)
def test_a_change_in_numbas_private_parts_costs_only_the_cache(name, folder, monkeypatch):
    monkeypatch.delattr(name)
    assert [call(), call()] == [(7, False)] * 2


def test_several_first_runs_at_once_leave_a_cache_that_serves(folder):
    arguments, children = [3, 0.5, 3, 0.5], []
    for x in arguments:
        if (child := os.fork()) == 0:
            try:
                os._exit(call(x)[0] != 2 * x + 1)
            finally:
                os._exit(2)
        children.append(child)
    assert [os.waitpid(child, 0)[1] for child in children] == [0] * 4
    assert [call(3), call(0.5)] == [(7, True), (2, True)]
