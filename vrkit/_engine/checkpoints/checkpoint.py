"""Checkpoints: a command's progress in a JSON file, written whole or not at all.

Only tallies are stored. Plans are made again by their pilots, which repeat exactly, and witnesses
show that the model and the plans are still what they were.
"""

import hashlib
import json
import re
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vrkit._engine.checkpoints import fingerprint
from vrkit._engine.checkpoints.format import CONTENTS, Contents, Finished
from vrkit._engine.checkpoints.state import Stage
from vrkit._engine.recipes import Recipe
from vrkit._errors import CheckpointError, UsageError
from vrkit._files import check_writable, write_whole
from vrkit._interrupts import rescuing
from vrkit._reports.report import strict

if TYPE_CHECKING:
    from vrkit._engine.job import Job

FORMAT, FORMAT_VERSION = "vrkit checkpoint", 1
_EVERY_SECONDS = 1.0
_WRITING_SHARE = 0.02  # of the time, at most
_MOST_BYTES = 1 << 30
_SHOWN = 60  # characters of a value in a message


class Checkpoint:
    """Holds every run of one command, each under a key."""

    def __init__(self, path: Path, identity: Mapping[str, Any]) -> None:
        self._path, self._identity = path, _lasting(identity)
        self._pending: dict[str, Callable[[], Stage]] = {}
        self._due, self._holders = 0.0, 0
        self._changed = self._warned = self._refused = False
        self._held = self._read() if path.exists() else Contents({}, {}, {})
        check_writable(path)

    def admit(self, job: "Job") -> "Job":
        """Return the job with this checkpoint, unless that is another model's."""
        held, figures = self._held, fingerprint.of_model(job)
        python, digest = fingerprint.of_code(job.model)
        if held.code.setdefault(python, digest) != digest:
            raise self.refusal("is from another model: its code has been edited")
        if not all(map(fingerprint.agree, held.witness, figures)):
            raise self.other_values()
        held.witness = held.witness or tuple(fingerprint.affordable(figures))
        if job.default_n and not job.goal:  # which timing may have had a part in
            held.default_n = n = held.default_n or job.n
            job = replace(job, n=n, header={**job.header, "n": n})
        return replace(job, checkpoint=self)

    def stage(self, key: str) -> Stage | None:
        return self._held.runs.get(key)

    def record(self, key: str, stage: Callable[[], Stage]) -> None:
        """Take note of a run's progress. `stage` is called only if the file is written."""
        self._pending[key] = stage
        self._touch()

    def finished(self, key: str) -> Finished | None:
        return self._held.finished.get(key)

    def keep(self, key: str, run: Finished) -> None:
        """Store a run that will never be extended, in place of its stage."""
        self._pending.pop(key, None)
        self._held.runs.pop(key, None)
        self._held.finished[key] = run
        self._touch()

    def refusal(self, reason: str) -> UsageError:
        self._refused = True
        return CheckpointError(f"the checkpoint {str(self._path)!r} {reason}. It is left as it is.")

    def other_values(self) -> UsageError:
        reason = "is from another model: the same replications now give other values"
        others = {stage.releases for stage in self._held.runs.values()} - {
            fingerprint.releases(),
            "",
        }
        return self.refusal(f"{reason} (it was written with {min(others)})" if others else reason)

    def _touch(self) -> None:
        self._changed = True
        if time.monotonic() > self._due:
            self._write()

    def _write(self, report: Any = None) -> Any:
        """A full disk costs the checkpoint its latest progress, never the run."""
        if self._refused or not self._changed:
            return report
        began = time.monotonic()
        self._held.runs |= {key: stage() for key, stage in self._pending.items()}
        self._pending.clear()
        body = {"identity": self._identity, **CONTENTS.write(self._held)}
        head = {"format": FORMAT, "format_version": FORMAT_VERSION, "sha256": _digest(body)}
        try:
            write_whole(self._path, json.dumps(head | body, allow_nan=False).encode() + b"\n")
            self._changed = False
        except UsageError as error:
            if not self._warned:
                warnings.warn(f"{error} The run goes on; the last checkpoint stands.", stacklevel=1)
            self._warned = True
        self._due = began + max(_EVERY_SECONDS, (time.monotonic() - began) / _WRITING_SHARE)
        return report

    def _read(self) -> Contents:
        try:
            if not self._path.is_file() or self._path.stat().st_size > _MOST_BYTES:
                raise ValueError
            body = json.loads(self._path.read_bytes())
            if body.pop("format") != FORMAT:
                raise ValueError
            if body.pop("format_version") > FORMAT_VERSION:
                raise self.refusal("was written by a newer release of vrkit")
            if body.pop("sha256") != _digest(body):
                raise ValueError
            self._compare(body["identity"], self._identity, "")
            return CONTENTS.read(body)
        except CheckpointError:
            raise
        except OSError as error:
            raise self.refusal(f"cannot be read: {error.strerror}") from None
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise self.refusal("is damaged, or is not a vrkit checkpoint") from None

    def _compare(self, then: Mapping[str, Any], now: Mapping[str, Any], within: str) -> None:
        # A parameter that only one side has came or went with an upgrade; witnesses judge that.
        for key in (
            [key for key in now if key in then] if within == "parameters" else {**now, **then}
        ):
            old, new = then.get(key), now.get(key)
            if isinstance(old, dict) and isinstance(new, dict):
                self._compare(old, new, f"{within}.{key}".lstrip("."))
            elif old != new:
                name = f"{within}.{key}".lstrip(".").replace("parameters.", "parameter ", 1)
                raise self.refusal(
                    f"is from another run: its {name} was {_brief(old)}, not {_brief(new)}"
                )


@contextmanager
def saved(checkpoint: Checkpoint | None) -> Iterator[None]:
    """Write the checkpoint when the outermost of these contexts ends, however that is."""
    if checkpoint is None:
        yield
        return
    checkpoint._holders += 1
    try:
        with rescuing(checkpoint._write):
            yield
    finally:
        checkpoint._holders -= 1
        if not checkpoint._holders:
            checkpoint._write()


def run_key(job: "Job", recipe: Recipe, *labels: str) -> str:
    return "; ".join([_unordered(recipe), *([f"by {job.wrt}"] if job.wrt else []), *labels])


def _unordered(recipe: Recipe) -> str:
    return "+".join(sorted(recipe.specs))


def _lasting(identity: Mapping[str, Any]) -> dict[str, Any]:
    """What must match. A recipe's order need not, nor the address of an object."""
    kept = dict(identity)
    if kept.get("recipe"):
        kept["recipe"] = _unordered(Recipe.parse(kept["recipe"]))
    return json.loads(re.sub(r" at 0x[0-9a-fA-F]+", "", json.dumps(strict(kept))))


def _brief(value: Any) -> str:
    text = "not given" if value is None else repr(value)
    return text if len(text) <= _SHOWN else f"{text[:_SHOWN]}..."


def _digest(body: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(body, sort_keys=True).encode()).hexdigest()
