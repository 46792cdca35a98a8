"""docs/examples/plugin, and the page that builds it."""

import inspect
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import vrkit
from tests.alarms import assert_within_errors
from vrkit._plugins import hooks

DOCS = Path(__file__).parents[1] / "docs"
EXAMPLE = DOCS / "examples" / "plugin"
PAGE = (DOCS / "writing-a-plugin.md").read_text()
REFERENCE = (DOCS / "reference" / "plugins.md").read_text()
SOURCES = sorted([*EXAMPLE.glob("vrkit_example/*.py"), *EXAMPLE.glob("tests/*.py")])


def first_column(heading):
    section = re.search(rf"^#+ {heading}\n(.*?)(?=^#+ |\Z)", REFERENCE, re.M | re.S)[1]
    cells = re.findall(r"^\| (`.*?) \|", section, re.M)
    return [call for cell in cells for call in re.findall(r"`(\w+)(?:\((.*?)\))?`", cell)]


def test_the_page_shows_every_file_as_it_is():
    shown = dict(re.findall(r"^`([\w/.]+)`\n\n```\w+\n(.*?)^```", PAGE, re.M | re.S))
    files = [EXAMPLE / "pyproject.toml", *SOURCES]
    assert shown == {path.relative_to(EXAMPLE).as_posix(): path.read_text() for path in files}


def test_the_page_lists_every_hook():
    listed = {name for name, _ in first_column("Hooks")}
    assert listed == {name for name in vars(hooks) if name.startswith("vrkit_")}


@pytest.mark.parametrize(
    "name", ["Stage", "Estimator", "Plan", "Pilot", "Points", "Design", "Evaluation"]
)
def test_the_reference_names_what_is_there(name):
    interface, listed = getattr(vrkit, name), first_column(name)
    assert listed
    for member, arguments in listed:
        assert hasattr(interface, member) or member in interface.__annotations__
        for argument in re.findall(r"(?<![*\w])\w+", arguments):
            assert argument in inspect.signature(getattr(interface, member)).parameters


def test_the_design_on_the_page_is_right():
    blocks = re.findall(r"^```python\n(.*?)^```", REFERENCE, re.M | re.S)
    exec(next(block for block in blocks if "class Halves" in block), found := {"vrkit": vrkit})
    vrkit.testing.check_estimator(type("Split", (found["Split"],), {"combines": False}))


def test_the_example_uses_public_names_only():
    public = {*vrkit.__all__, "testing"}
    for path in SOURCES:
        text = path.read_text()
        assert set(re.findall(r"(?:\bvrkit\.|from vrkit import )(\w+)", text)) <= public
        assert not re.search(r"(?<!self)\._[a-z]|testu01_like\.\w+ import", text)


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """Runs a module where the example has been installed, outside the checkout."""
    folder = tmp_path_factory.mktemp("example")
    shutil.copytree(EXAMPLE, folder / "source")

    def run(*words):
        environment = {**os.environ, "PYTHONPATH": str(folder / "site")}
        command = [sys.executable, "-m", *words]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    run("pip", "install", "--no-deps", "--target", "site", "./source")
    return run


def document(python, *words):
    return json.loads(python("vrkit", *words, "--format", "json"))


@pytest.mark.system
def test_once_installed_it_is_listed_and_keeps_its_contract(python):
    listed = document(python, "list", "plugins")["results"][-1]
    assert (listed["plugin"], listed["version"]) == ("vrkit_example", "1.0.0")
    assert set(listed["adds"]) == {"models", "estimators", "generators", "variates", "tests"}
    checks = document(python, "check", "vrkit_example")
    passed = {result["check"] for result in checks["results"] if result["status"] == "passed"}
    assert {"with is", "with cmc", "with rqmc", "with stratified", "with cv"} <= passed
    assert "6 passed" in python("pytest", "source/tests")


@pytest.mark.system
def test_its_estimator_combines_with_the_built_in_ones(python):
    recipes = ["cmc", "cmc+cosines", "cosines+cmc+antithetic", "is+cosines+rqmc", "cosines+cv+lhs"]
    words = [word for recipe in recipes for word in ("-e", recipe)]
    found = document(python, "compare", "flood", *words, "--generator=splitmix", "--workers=2")
    results = {result["recipe"]: result for result in found["results"]}
    for recipe in recipes:
        result = results[recipe]
        assert_within_errors(
            result["estimate"], found["exact"], result["std_error"], result["degrees_of_freedom"]
        )
    assert results["cmc+cosines"]["std_error"] < results["cmc"]["std_error"] / 2


@pytest.mark.system
def test_compare_tries_it_and_auto_races_it(python, tmp_path):
    tried = document(python, "compare", "flood", "-n", "2e4")["results"]
    assert "cosines" in [result["recipe"] for result in tried]
    # Which recipe wins depends on timing, so this model notes what calls it.
    (tmp_path / "watched.py").write_text(
        "import pathlib, traceback\n"
        "from vrkit_example.flood import flood\n"
        "def model(draw):\n"
        "    if any(f.filename.endswith('cosines.py') for f in traceback.extract_stack()):\n"
        f"        pathlib.Path({str(tmp_path / 'raced')!r}).touch()\n"
        "    return flood(draw)['level']\n"
    )
    # Under a cap, the race does not end by the clock.
    python("vrkit", "run", f"{tmp_path / 'watched.py'}:model", "-e", "auto", "--calls", "200000")
    assert (tmp_path / "raced").exists()
