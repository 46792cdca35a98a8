"""`vrkit entropy` beside NIST's SP 800-90B tool: every estimate, and the CPU time.

    python -m tests.benchmarks.entropy FOLDER

FOLDER holds NIST's sample files, and min-entropy.csv with what its `ea_non_iid` gave for each: the
columns file, bits, cpu_s, min_entropy, and one for each estimator, such as "Literal LRS" or
"Bitstring Markov". The exit status is 1 if an estimate differs by more than 1e-6.
"""

import csv
import sys
import time
from pathlib import Path

import numpy as np

from testu01_like import min_entropy

PREFIXES = {"samples": "Literal", "bits": "Bitstring"}


def differences(report, row):
    found = {f"{PREFIXES[r.data]} {r.estimator}": r.estimate for r in report.results}
    found["min_entropy"] = report.min_entropy
    wanted = {key for key in row if key.startswith(tuple(PREFIXES.values())) and row[key]}
    assert found.keys() == wanted | {"min_entropy"}, "the tools ran different estimators"
    return {key: abs(value - float(row[key])) for key, value in found.items()}


def pcg64_nanoseconds():
    rng, out, start = np.random.default_rng(1), np.empty(1 << 16), time.process_time()
    for _ in range(500):
        rng.random(out=out)
    return (time.process_time() - start) / 500 / len(out) * 1e9


def main(folder):
    with (folder / "min-entropy.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    min_entropy(np.random.default_rng(1).integers(4, size=10_000).repeat(40))  # compiles
    worst = 0
    print(f"{'file':20} {'estimates':>9} {'largest difference':>19} {'CPU s':>7} {'NIST s':>7}")
    for row in rows:
        start = time.process_time()
        report = min_entropy(folder / row["file"], int(row["bits"]))
        seconds = time.process_time() - start
        gaps = differences(report, row)
        worst = max(worst, *gaps.values())
        print(
            f"{row['file']:20} {len(report.results):9} {max(gaps.values()):19.1e} {seconds:7.2f} "
            f"{row['cpu_s']:>7}",
            *(f"{key}: {gap:.1e}" for key, gap in gaps.items() if gap > 1e-6),
        )
    print(
        f"PCG64 takes {pcg64_nanoseconds():.1f} ns a double here, and took 2.4 beside NIST's tool."
    )
    return int(worst > 1e-6)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
