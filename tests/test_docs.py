"""The manual is short, its examples run, its links lead somewhere, and its reference is whole."""

import doctest
import inspect
import re
import shlex
import shutil

import numpy as np
import pytest
from click.testing import CliRunner

import testu01_like
import vrkit
import vrkit_generators
from tests.references import API, DOCS, PAGES, STAMP, VALUES
from vrkit._plugins import registry
from vrkit._plugins.options import arguments
from vrkit.cli._main import main

README, REFERENCE = DOCS.parent / "README.md", DOCS / "reference"
ALL = [README, *sorted(DOCS.rglob("*.md"))]
GUIDE = [page for page in ALL[1:] if REFERENCE not in page.parents]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.M | re.S)
# That page's blocks are the files of a package, which test_example_plugin.py installs and runs.
RUNNABLE = [page for page in ALL if page.name != "writing-a-plugin.md"]

PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for names in API.values()
    for module, name in names
    if name not in VALUES
}
FUNCTIONS = [name for name, thing in PUBLIC.items() if inspect.isfunction(thing)]


def text_of(page):
    return page.read_text(encoding="utf-8")


def name_of(page):
    return page.relative_to(DOCS.parent).as_posix()


@pytest.fixture
def among_the_examples(tmp_path, monkeypatch):
    shutil.copytree(DOCS / "examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    yield
    if registry.manager().has_plugin("mine"):  # the plugin that some examples register
        registry.manager().unregister(name="mine")
        registry.offers.cache_clear()


@pytest.mark.slow
@pytest.mark.usefixtures("among_the_examples")
@pytest.mark.parametrize("page", [p for p in RUNNABLE if BLOCK.search(text_of(p))], ids=name_of)
def test_the_examples_run(page):
    namespace = {"__name__": "__main__"}
    for language, code in BLOCK.findall(text_of(page)):
        assert language in ("python", "console", "sh", "text", "json", "csv", "toml", "diff"), code
        if language == "python":
            exec(compile(code, page.name, "exec"), namespace)
        for line in re.findall(r"^\$ vrkit (.*)", code, re.M) if language == "console" else ():
            done = CliRunner().invoke(main, shlex.split(line, comments=True))
            assert done.exit_code == 0, f"{line}\n{done.output}"
            assert done.stdout


def anchors(page):
    text = BLOCK.sub("", text_of(page))
    headings = re.findall(r"^#+ (.*)", text, re.M)
    slugs = {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}
    return slugs | set(re.findall(r"(?:^::: |\{ #)([\w.]+)", text, re.M))


def test_links_lead_somewhere():
    for page in ALL:
        for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", BLOCK.sub("", text_of(page))):
            path, _, anchor = target.partition("#")
            found = page.parent / path if path else page
            assert found.is_file(), f"{name_of(page)}: {target}"
            assert not anchor or anchor in anchors(found), f"{name_of(page)}: {target}"


def test_the_readme_lists_every_page_of_the_guide():
    listed = set(re.findall(r"docs/([\w-]+\.md)", text_of(README)))
    assert listed == {page.name for page in DOCS.glob("*.md")}


def test_the_guide_is_short():
    assert sum(len(text_of(page).split()) for page in GUIDE) <= 25_000


@pytest.mark.parametrize("page", PAGES)
def test_the_reference_is_up_to_date(page):
    # Words only, since releases of click wrap and align differently.
    written, due = text_of(REFERENCE / page), PAGES[page]() + STAMP
    assert written.split() == due.split(), "run: python -m tests.references"


def test_the_reference_has_every_public_name():
    listed = [name for names in API.values() for module, name in names if module is vrkit]
    assert sorted(listed) == vrkit.__all__, "add it to API in tests/references.py"


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_has_its_parameters_its_result_and_an_example(name):
    signature = inspect.signature(PUBLIC[name])
    _, *parts = re.split(r"^(\w+)\n-+\n", inspect.getdoc(PUBLIC[name]), flags=re.M)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    heads = re.findall(r"^([^\s:][^:\n]*)", sections["Parameters"], re.M)
    described = [word.strip(" *") for head in heads for word in head.split(",")]
    assert sorted(described) == sorted(signature.parameters)
    assert not re.search(r"^\S.*\n(?!    )", sections["Parameters"], re.M), "one has no description"
    assert signature.return_annotation in (None, "None") or {"Returns", "Yields"} & set(sections)
    assert name.rpartition(".")[2] in sections["Examples"]


@pytest.mark.slow
@pytest.mark.usefixtures("among_the_examples")
@pytest.mark.parametrize("name", [n for n, thing in PUBLIC.items() if ">>>" in thing.__doc__])
def test_the_example_of_a_docstring_runs(name):
    names = {module.__name__: module for module in (vrkit, vrkit_generators, testu01_like)}
    names |= {"np": np, "__name__": "__main__"}
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), names, name, "", 0)
    assert not doctest.DocTestRunner().run(example).failed


@pytest.mark.parametrize("kind", ["estimators", "generators", "variates", "tests", "batteries"])
def test_every_option_is_described(kind):
    # Seeds have a page of their own, and `sd` is spelt out.
    for name in vrkit.names(kind):
        thing = registry.load(kind, name)
        words = {"seed", "sd", *re.findall(r"\w+", thing.__doc__)}
        assert set(arguments(thing)) <= words, name
