"""Every speed figure, as docs/performance.md has them: python -m tests.benchmarks

It needs two idle cores. Give names, such as `engine generators`, to run some parts only. With
`--write`, each table also replaces the one under its heading in the manual.
"""

import re
import sys
from importlib import import_module
from pathlib import Path

from tests.benchmarks.figures import table

DOCS = Path(__file__).parents[2] / "docs"
PAGES = [DOCS / "performance.md", DOCS / "reference" / "benchmarks.md"]
PARTS = {
    "engine": "The engine",
    "auto": "`auto` on `san`",
    "peers": "`auto` against OpenTURNS and QMCPy",
    "costly": "`surrogate` under a cap on calls",
    "multilevel": "`multilevel` against crude and QMCPy",
    "scaling": "Workers",
    "programs": "An external program",
    "generators": "Generators",
    "variates": "Variates",
    "batteries": "Generator tests",
    "batteries_endless": "The endless battery",
    "models": "Models",
    "policies": "Sweeps",
    "sensitivity": "Sobol' indices against SALib",
    "draws": "Models of one replication",
    "queues": "Simulations that declare nothing",
    "data": "Users' data",
    "series": "Steady state",
}


def write(heading, markdown):
    """Put the table in its section, in place of the last; a new section goes in the last page."""
    pattern = rf"^## {re.escape(heading)}\n(?:(?!^## |^\|).*\n)*(?P<table>(?:^\|.*\n)*)"
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        if found := re.search(pattern, text, re.M):
            before, after = text[: found.start("table")], text[found.end("table") :]
            break
    else:
        before, after = f"{text}\n## {heading}\n", ""
    text = f"{before.rstrip()}\n\n{markdown.strip()}\n\n{after.lstrip()}"
    page.write_text(text.rstrip() + "\n", encoding="utf-8")


if __name__ == "__main__":
    for name in [word for word in sys.argv[1:] if word != "--write"] or PARTS:
        markdown = table(import_module(f"tests.benchmarks.{name}").measure()).markdown()
        print(f"## {PARTS[name]}\n\n{markdown}\n", flush=True)
        if "--write" in sys.argv:
            write(PARTS[name], markdown)
