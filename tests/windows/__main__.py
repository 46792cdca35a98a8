"""Run a part of the suite under a simulation of Windows: python -m tests.windows

It has Windows's coarse CPU clock, spawned workers and a cp1252 console. Paths, signals and process
groups stay this system's.
"""

import os
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
PART = [
    "tests/windows",
    "tests/vrkit/test_clock.py",
    "tests/vrkit/cli/test_run_and_compare.py",
    "tests/vrkit/engine/test_journal.py",
    "tests/vrkit/parallel/test_single_calls.py",
]

path = [str(HERE / "simulation"), *filter(None, [os.getenv("PYTHONPATH")])]
settings = {"PYTHONPATH": os.pathsep.join(path), "PYTHONIOENCODING": "cp1252", "PYTHONUTF8": "0"}
command = [sys.executable, "-m", "pytest", "-q", "-m", "", *PART, *sys.argv[1:]]
sys.exit(subprocess.call(command, env=os.environ | settings, cwd=HERE.parent.parent))
