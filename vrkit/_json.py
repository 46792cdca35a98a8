"""Reducing any value to strict JSON, for reports and checkpoints alike."""

import math
from collections.abc import Mapping
from typing import Any


def strict(value: Any) -> Any:
    """Reduce to what strict JSON holds: NaN and infinities become null, other objects text."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)
