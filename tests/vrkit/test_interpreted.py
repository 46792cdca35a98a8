"""With NUMBA_DISABLE_JIT=1 kernels run as plain Python, so that a model can be debugged."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.vrkit.interpreted import parts, results


@pytest.mark.slow
def test_everything_gives_the_same_numbers_without_the_compiler():
    done = subprocess.run(
        [sys.executable, "-W", "error::RuntimeWarning", "-m", "tests.vrkit.interpreted", *parts()],
        env={**os.environ, "NUMBA_DISABLE_JIT": "1"},
        cwd=Path(__file__).parents[2],
        capture_output=True,
        check=True,
    )
    interpreted = json.loads(done.stdout)
    for part in parts():
        assert {k: v for k, v in interpreted[part].items() if isinstance(v, str)} == {}
        assert interpreted[part] == results(part)
