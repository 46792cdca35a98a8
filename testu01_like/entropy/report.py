"""The estimates of a noise source's min-entropy, for programs and for people."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal

import vrkit

Data = Literal["samples", "bits"]


@dataclass(frozen=True)
class EntropyEstimate:
    """One estimator's result. Its fields are the keys of the JSON form."""

    estimator: str
    data: Data
    """Whether it ran on the samples, or on the string of their bits."""
    estimate: float | None
    """Min-entropy in bits per symbol of that data; None if the data do not allow the estimate."""
    min_entropy: float | None
    """The same in bits a sample."""


@dataclass(frozen=True, repr=False)
class EntropyReport(vrkit.Report):
    """Every estimate, and the least of them, which is the assessment."""

    settings: Mapping[str, Any]
    samples: int
    symbols: int
    bits: int
    results: Sequence[EntropyEstimate]
    notes: Sequence[str]
    warnings: Sequence[str]

    @property
    def binding(self) -> EntropyEstimate:
        """The least estimate."""
        return min(self.results, key=lambda r: math.inf if r.min_entropy is None else r.min_entropy)

    @property
    def min_entropy(self) -> float:
        """The least estimate, in bits a sample."""
        return self.binding.min_entropy or 0.0

    @property
    def samples_for_256_bits(self) -> int | None:
        """How many samples hold 256 bits of min-entropy; None if no number does."""
        return math.ceil(256 / self.min_entropy) if self.min_entropy else None

    def header(self) -> dict[str, Any]:
        return {
            **self.settings,
            "samples": self.samples,
            "symbols": self.symbols,
            "bits": self.bits,
            "min_entropy": self.min_entropy,
            "binding_estimator": self.binding.estimator,
            "binding_data": self.binding.data,
            "samples_for_256_bits": self.samples_for_256_bits,
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }

    def records(self) -> list[dict[str, Any]]:
        return [asdict(result) for result in self.results]

    def cautions(self) -> Sequence[str]:
        return self.warnings

    def table(self) -> vrkit.Table:
        titles = {"samples": "on the samples", "bits": f"on their bits, times {self.bits}"}
        columns = list(dict.fromkeys(result.data for result in self.results))
        cells = {(r.estimator, r.data): _cell(r.min_entropy) for r in self.results}
        names = list(dict.fromkeys(r.estimator for r in self.results if r.data == columns[-1]))
        return vrkit.Table(
            ["estimator", *(titles[data] for data in columns)],
            [[name, *(cells.get((name, data), "") for data in columns)] for name in names],
            right=[titles[data] for data in columns],
            above=[
                f"Min-entropy of {self.settings['source']}, in bits a sample",
                f"{self.samples:,} {self.bits}-bit samples; distinct values: {self.symbols}.",
                *self.notes,
            ],
            below=[
                self.conclusion(),
                "This is an estimate from one sample by SP 800-90B's non-IID methods, and no "
                "certification. It holds for raw noise only: whitened or pseudorandom data score "
                "high whatever their entropy.",
            ],
            stressed=[names.index(self.binding.estimator)],
        )

    def conclusion(self) -> str:
        on = " on the bits" * (self.binding.data == "bits")
        needed = self.samples_for_256_bits
        return (
            f"Min-entropy: {_cell(self.min_entropy)} bits a sample, set by the "
            f"{self.binding.estimator} estimate{on}. "
            + (f"256 bits take {needed:,} samples." if needed else "No amount makes 256 bits.")
        )

    def __repr__(self) -> str:
        return f"<{self.conclusion()}>"


def _cell(value: float | None) -> str:
    if value is None:
        return "too few data"
    return f"{value:.2e}" if 0 < value < 1e-4 else f"{value:.6f}"
