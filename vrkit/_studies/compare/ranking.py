"""The efficiency gains of several recipes over a baseline, and their order."""

import math
from collections.abc import Sequence
from dataclasses import replace

from vrkit._inference.record import RunRecord, squared_ratio

_APART = 7.0  # standard errors
_VAGUE = 0.2  # a relative error in crude's variance beyond which another run may know it better


def ranked(records: Sequence[RunRecord], is_event: bool, repeated: bool) -> list[RunRecord]:
    """Return the records with their gains over the first one, the most efficient first."""
    records = _cross_checked(records)
    crude = records[0]
    deviation, error = crude.root_mse * math.sqrt(crude.n), crude.mse_error
    if not crude.found.observed or (is_event and error > _VAGUE and not repeated):
        # Crude saw an event rarely or never, but its variance follows from the probability.
        seen = [record for record in records if record.found.observed]
        best = min(seen, key=lambda record: record.found.std_error, default=None)
        deviation, error = (best.crude_deviation if best else math.nan), 0.0

    def with_gain(record: RunRecord) -> RunRecord:
        if not record.found.observed:
            return record
        if record is crude:
            return replace(
                record, variance_reduction=1.0, efficiency_gain=1.0, efficiency_gain_error=0.0
            )
        reduction = squared_ratio(deviation, record.root_mse * math.sqrt(record.n))
        speed = crude.cost_seconds / crude.n / max(record.cost_seconds / record.n, 1e-300)
        return replace(
            record,
            variance_reduction=reduction,
            efficiency_gain=reduction * speed,
            efficiency_gain_error=reduction * speed * math.hypot(error, record.mse_error),
        )

    def place(record: RunRecord) -> tuple[bool, float, float]:
        work = record.root_mse * math.sqrt(record.cost_seconds)
        return not record.found.observed, work, record.cost_seconds

    return sorted(map(with_gain, records), key=place)


def _cross_checked(records: Sequence[RunRecord]) -> list[RunRecord]:
    """Warn where two recipes that raised no doubt disagree by far more than their errors."""
    sound = [r for r in records if r.found.observed and not r.found.warnings]

    def checked(record: RunRecord) -> RunRecord:
        for other in sound if any(record is each for each in sound) else ():
            room = math.hypot(record.found.half_width, other.found.half_width)
            error = math.hypot(record.found.std_error, other.found.std_error)
            apart = abs(record.found.value - other.found.value) - 1e-6 * abs(record.found.value)
            if apart > max(_APART * error, 2 * room):
                doubt = (
                    f"it disagrees with {other.recipe} by far more than their errors, so one of "
                    "the two intervals is wrong; test what the model declares with `vrkit check`"
                )
                return replace(record, warnings=[*record.warnings, doubt])
        return record

    return list(map(checked, records))
