"""Speed and memory of reading users' data, on one thread: python -m tests.benchmarks.data

With the argument `short`, it only times `analyze` beside pandas.
"""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import vrkit
from tests.benchmarks.figures import Figure, cpu_seconds, show

ROWS = 10**7
_PIECE = 10**5

# Linux's high-water mark; ru_maxrss would be inherited from this larger process.
_MEASURED = """
import sys, time
from vrkit.cli._main import main
try:
    main()
finally:
    peak = open('/proc/self/status').read().split('VmHWM:')[1].split()[0]
    print(time.process_time(), int(peak) / 1024, file=sys.stderr)
"""


def command(*arguments):
    """Return the CPU seconds and the peak megabytes of a whole command."""
    line = [sys.executable, "-c", _MEASURED, *map(str, arguments)]
    done = subprocess.run(line, check=True, capture_output=True, text=True)
    return tuple(map(float, done.stderr.split()[-2:]))


def write_runs(path, rows):
    """Full-precision numbers, the slowest to read. One piece is repeated, to save time here."""
    rng = np.random.default_rng(1)
    x, busy = rng.normal(size=_PIECE), rng.random(_PIECE) < 0.3
    y = x + busy + rng.normal(size=_PIECE)
    columns = zip(np.where(busy, "busy", "quiet"), x.tolist(), y.tolist(), strict=True)
    piece = "".join(f"{k},{day},{a!r},{b!r}\n" for k, (day, a, b) in enumerate(columns))
    with path.open("w") as file:
        file.write("run,day,x,y\n")
        file.writelines([piece] * (rows // _PIECE))


def write_project(path, activities):
    """Layers of ten activities, each after two of the layer before, no two PERT shapes alike."""
    rng, lines = np.random.default_rng(1), ["activity,predecessors,low,mode,high"]
    for k in range(activities):
        before = 10 * (k // 10 - 1) + rng.choice(10, 2, replace=False) if k >= 10 else []
        low, mode, high = np.cumsum(rng.uniform((2, 1, 2), (8, 4, 12)))
        lines.append(f"a{k},{' '.join(f'a{j}' for j in before)},{low:.2f},{mode:.2f},{high:.2f}")
    path.write_text("\n".join(lines))
    return ["-p", f"network={path}", "-p", f"threshold={1.15 * activities}"]


def beside_pandas(folder):
    write_runs(full := folder / "full.csv", ROWS // 10)
    pd.read_csv(full).round(4).to_csv(rounded := folder / "rounded.csv", index=False)
    more = {"controls": {"x": 0}, "strata": "day", "probabilities": {"busy": 0.3, "quiet": 0.7}}
    for path, digits in ((full, "17 digits"), (rounded, "4 decimals")):
        theirs, *ours = cpu_seconds(
            partial(pd.read_csv, path),
            partial(vrkit.analyze, path, "y"),
            partial(vrkit.analyze, path, "y", **more),
            repeats=4,
        )
        for seconds, what in zip(ours, ("a mean", "a control and strata"), strict=True):
            what = f"analyze, {what}, a million rows of {digits}: time over pandas.read_csv"
            yield Figure(what, seconds / theirs, at_most=2, detail=f"{seconds:.2f} s")


def streaming(folder):
    path, found = folder / "runs.csv", []
    options = ["--output", "y", "--control", "x=0", "--strata", "day"]
    for rows in (_PIECE, ROWS // 10, ROWS):  # the first compiles
        write_runs(path, rows)
        found.append(command("analyze", path, *options, "--probability", "busy=0.3,quiet=0.7"))
    _, (_, small), (seconds, large) = found
    size = f"{path.stat().st_size / 1e6:.0f} MB file"
    yield Figure("analyze, ten million rows: seconds", seconds, at_most=30, detail=size)
    what = "analyze, peak memory at 1e7 rows over 1e6"
    yield Figure(what, large / small, at_most=1.1, detail=f"{large:.0f} MB")


def networks(folder):
    small, large, huge = (write_project(folder / f"{k}.csv", k) for k in (100, 1000, 10_000))
    command("compare", "san", *small, "-n", 1000)  # so that no process compiles
    seconds = command("compare", "san", *large)[0]
    yield Figure("compare san, 1,000 activities: seconds", seconds, at_most=30)
    for verb, first, second, sizes in [
        ("compare", small, large, "1,000 activities over 100"),
        ("run", large, huge, "10,000 activities over 1,000"),
    ]:
        less, more = (command(verb, "san", *each, "-n", 8192)[0] for each in (first, second))
        detail = f"{more:.1f} s against {less:.1f} s"
        yield Figure(f"{verb} san, n = 8192: time for {sizes}", more / less, None, 12, detail)


def measure(short=False):
    parts = [beside_pandas] if short else [beside_pandas, streaming, networks]
    with tempfile.TemporaryDirectory() as folder:
        return [figure for part in parts for figure in part(Path(folder))]


if __name__ == "__main__":
    show(measure("short" in sys.argv))
