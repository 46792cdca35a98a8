"""Run each battery on each built-in generator, and write the table in docs/reference/verdicts.md.

Name generators or batteries to redo only their cells, or to add a row. All take about half
an hour, most of it for `deep` on the generators that pass.
It exits with 1 if `endless` misjudges a generator of known quality.
"""

import re
import sys
from pathlib import Path

import testu01_like
import vrkit

PAGE = Path(__file__).parents[2] / "docs" / "reference" / "verdicts.md"
HEADING, END = "| generator | quick |", "\n<!-- end of table -->"
BATTERIES = ("quick", "smallcrush", "endless", "streams", "deep")
# Families need parameters, and extractors need a source.
SPECS = {
    "lcg": "lcg:m=2^64,a=6364136223846793005,c=1442695040888963407",
    "mrg": "mrg:m=2^31-1,a=[107374182,0,0,0,104480]",
    "von-neumann": "von-neumann:source=pcg64",
    "xor-blocks": "xor-blocks:source=pcg64",
}
GOOD = ("mrg32k3a", "pcg64", "philox", "sfc64")
BAD = ("mt19937", "xorshift128p", "lagged-fibonacci", "subtract-with-borrow", "lcg")


def cell(name, battery):
    """The verdict, and for a failure the first test to fail and what it was reading."""
    spec = SPECS.get(name, name)
    if battery == "streams" and not vrkit.generator(spec).repeatable:
        return "has none"
    if battery == "endless":
        report = testu01_like.run(spec, "endless:bytes=2^28")
        where = f"2^{report.bytes_used.bit_length() - 1}"
        test = report.looks[-1].most_extreme.test.split("_")[0]
        return f"**fails** at {where}: {test}" if report.verdict == "fail" else report.verdict
    report = testu01_like.run(spec, battery, fail_fast=True)
    first = next((result for result in report.results if result.verdict == "fail"), None)
    if first is None:
        return report.verdict
    return f"**fail**: {first.test.split('_')[0]}" + f" ({first.view})" * bool(first.view)


def write(name, cells):
    """Put these cells in the generator's row, which is added if need be."""
    page = PAGE.read_text()
    old = re.search(rf"^\| `{re.escape(name)}` \| (.*) \|\n", page[page.index(HEADING) :], re.M)
    kept = old[1].split(" | ") if old else ["not run"] * len(BATTERIES)
    merged = dict(zip(BATTERIES, kept, strict=True)) | cells
    row = f"| `{name}` | {' | '.join(merged.values())} |\n"
    PAGE.write_text(page.replace(old[0], row) if old else page.replace(END, row + END))


def main(arguments):
    batteries = [word for word in arguments if word in BATTERIES] or BATTERIES
    misjudged = []
    listed = re.findall(r"^\| `(.+?)`", PAGE.read_text().split(HEADING)[1].split(END)[0], re.M)
    for name in [word for word in arguments if word not in BATTERIES] or listed:
        write(name, cells := {battery: cell(name, battery) for battery in batteries})
        print(name, *cells.values(), sep="  ", flush=True)
        due = "pass" if name in GOOD else "**fail" if name in BAD else ""
        if not cells.get("endless", due).startswith(due):
            misjudged.append(name)
    return f"endless misjudged {', '.join(misjudged)}" if misjudged else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
