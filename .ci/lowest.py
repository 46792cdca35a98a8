"""Print pip constraints that hold what users install to its lower bounds."""

import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = project["optional-dependencies"]
for requirement in [*project["dependencies"], *extras["dask"], *extras["parquet"]]:
    if ">=" in requirement:
        print(requirement.replace(">=", "=="))
