"""Good generators must pass `endless`, with uniform p-values at its last look.

The arguments are the doubling to reach (36, for 64 GiB) and the generators. Each takes about four
minutes at that length. Ctrl-C reports how far they got.
"""

import logging
import sys
import time
from collections import defaultdict

import numpy as np
from scipy import stats

import testu01_like
import vrkit

GOOD = ("mrg32k3a", "pcg64", "xoshiro256ss", "sfc64", "philox")


def uniformity(results):
    """Pool each statistic over the generators and the bits. An error in a mean grows with n."""
    jitter, pooled = np.random.default_rng(1), defaultdict(list)
    for result in results:
        atom = np.clip(result.p_left + result.p_right - 1, 0, result.p_right)
        pooled[result.test].append(result.p_right - jitter.random() * atom)
    rows = [
        [name, str(len(p)), f"{stats.kstest(p, 'uniform').pvalue:.3f}", f"{min(p):.4f}"]
        for name, p in pooled.items()
    ]
    columns = ["statistic", "p-values", "Kolmogorov-Smirnov p", "smallest"]
    return vrkit.Table(columns, rows, right=columns[1:])


def main(doubling="36", *names):
    results, failed = [], False
    for name in names or GOOD:
        start = time.process_time()
        try:
            report = testu01_like.run(name, f"endless:bytes=2^{doubling}", seed=2026)
        except vrkit.Interrupted as stop:
            if (report := stop.report) is None:
                break
        speed = report.bytes_used / (time.process_time() - start) / 1e6
        extremes = (look.most_extreme for look in report.looks)
        least = min(min(result.p_left, result.p_right) for result in extremes)
        print(f"{name}: {report.conclusion()}; smallest tail {least:.1e}; {speed:.0f} MB a second")
        results += report.results
        failed |= report.verdict == "fail"
        if report.stopped == "interrupted":
            break
    print(uniformity(results).text())
    return failed


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    sys.exit(main(*sys.argv[1:]))
