"""Makes every Python that has this folder on its path behave in some ways as on Windows."""

import math
import os
import resource
import time

# The CPU clock ticks 64 times a second.
for name in ("process_time", "thread_time"):
    fine = getattr(time, name)
    setattr(time, name, lambda fine=fine: math.floor(fine() * 64) / 64)

# Workers are spawned, and nothing is told of child processes or of waiting.
del os.fork
resource.getrusage = lambda _: resource.struct_rusage([0] * 16)
