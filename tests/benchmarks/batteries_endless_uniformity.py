"""Are the p-values of `endless` uniform under a good generator, and right in their far tails?

Whole runs are pooled by statistic, at the first looks and at later ones; batteries_endless_good
does the same at 64 GiB. It takes about three minutes; `short` makes a quarter of the runs.
"""

import sys

import numpy as np

import testu01_like
from tests.benchmarks.batteries_endless_good import uniformity
from tests.testu01_like.cases import likelihood_ratio_tail

RUNS = {11: 1000, 14: 1000, 17: 200, 20: 60, 24: 20}  # by doubling


def main(share):
    for doubling, runs in RUNS.items():
        reports = [
            testu01_like.run(np.random.SFC64([doubling, k]), f"endless:bytes=2^{doubling}")
            for k in range(int(runs * share))
        ]
        results = [result for report in reports for result in report.results]
        tails = np.array([min(result.p_left, result.p_right) for result in results])
        failed = sum(report.verdict == "fail" for report in reports)
        print(f"\n2^{doubling} bytes: {failed} of {len(reports)} runs failed. Of {len(tails):,}")
        print(f"statistics, {np.sum(tails < 1e-3)} have a tail under 0.001 (at most 1 in 500 due).")
        print(uniformity(results).text(), flush=True)
    for cells in (8, 64, 1024, 16384):
        ratio = likelihood_ratio_tail(cells, 1e-10, 1000) / 1e-10
        print(f"G on {cells} cells is below 1e-10 with {ratio:.2f} times that probability.")


if __name__ == "__main__":
    main(0.25 if "short" in sys.argv else 1)
