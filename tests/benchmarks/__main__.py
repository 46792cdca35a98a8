"""Every speed figure beside its target, as docs/performance.md has them: python -m tests.benchmarks

It takes about 35 minutes, most of it for the peers, and needs two idle cores. Give names, such as
`engine generators`, to run some parts only.
"""

import sys
from importlib import import_module

from tests.benchmarks.figures import table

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
    "models": "Models",
    "policies": "Sweeps",
    "sensitivity": "Sobol' indices against SALib",
    "draws": "Models of one replication",
    "queues": "Simulations that declare nothing",
    "data": "Users' data",
}

for name in sys.argv[1:] or PARTS:
    figures = import_module(f"tests.benchmarks.{name}").measure()
    print(f"## {PARTS[name]}\n\n{table(figures).markdown()}\n", flush=True)
