"""The efficiency gains of several recipes over a baseline, and their order."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

from vrkit import _defaults
from vrkit._inference.record import RunRecord, squared_ratio

_APART = 7.0  # standard errors
_BLIND = 3.0  # a run that saw under this fraction of the standard deviation has missed a tail
_VAGUE = 0.2  # a relative error in crude's variance beyond which another run may know it better


def ranked(records: Sequence[RunRecord], is_event: bool, repeated: bool) -> list[RunRecord]:
    """Return the records with their gains over the first one, the most efficient first."""
    widest = None if repeated else _saw_most_variance(records)
    blind = {record.recipe for record in records if widest and _missed_tail(record, widest)}
    if widest:
        doubt = (
            f"it saw far less of the output's variance than {widest.recipe} did, so it has "
            f"missed a rare part of the mean and is not ranked; use {widest.recipe}"
        )
        records = [
            replace(r, warnings=[*r.warnings, doubt]) if r.recipe in blind else r for r in records
        ]
    records = _cross_checked(records, blind)
    crude = records[0]
    deviation, error = crude.root_mse * math.sqrt(crude.n), crude.mse_error
    if widest and crude.recipe in blind:
        deviation, error = widest.crude_deviation, 0.0
    elif not crude.found.observed or (is_event and error > _VAGUE and not repeated):
        # Crude saw an event rarely or never, but its variance follows from the probability.
        seen = [record for record in records if record.found.observed]
        best = min(seen, key=lambda record: record.found.std_error, default=None)
        deviation, error = (best.crude_deviation if best else math.nan), 0.0

    def with_gain(record: RunRecord) -> RunRecord:
        if not record.found.observed or record.recipe in blind:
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
        return not record.found.observed or record.recipe in blind, work, record.cost_seconds

    return sorted(map(with_gain, records), key=place)


def _saw_most_variance(records: Sequence[RunRecord]) -> RunRecord | None:
    """Of the runs that raised no doubt and tamed the variance, return the one that saw most."""
    sound = [
        record
        for record in records
        if record.found.observed
        and not record.warnings
        and record.crude_deviation > _BLIND * record.root_mse * math.sqrt(record.n)
    ]
    return max(sound, key=lambda record: record.crude_deviation, default=None)


def _missed_tail(record: RunRecord, widest: RunRecord) -> bool:
    """Whether a run looks precise only because it never met the values that another did."""
    seen = record.crude_deviation
    if record.recipe == _defaults.RECIPE:
        seen = record.root_mse * math.sqrt(record.n)
    return record.found.observed and seen * _BLIND < widest.crude_deviation


def _cross_checked(records: Sequence[RunRecord], blind: Collection[str]) -> list[RunRecord]:
    """Warn where two recipes that raised no doubt disagree by far more than their errors."""
    sound = [
        r for r in records if r.found.observed and not r.found.warnings and r.recipe not in blind
    ]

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
