"""The journal: a JSON Lines file with a line for each call of the model, added as the call ends.

A study that is run again asks for the same points, and finds their calls here. The names in a line
are the format: see docs/reference/formats.md. Readers pass over names that they do not know.
"""

import json
import math
import os
import warnings
from codecs import BOM_UTF8
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from numbers import Real
from pathlib import Path
from typing import IO, Any

import numpy as np

from vrkit._engine.checkpoints import fingerprint
from vrkit._errors import UsageError
from vrkit._files import check_writable
from vrkit._interfaces.model import Model
from vrkit._json import strict
from vrkit._modelling.call import Call, Output, Reading
from vrkit._modelling.evaluation import Control
from vrkit._modelling.events import Event
from vrkit._modelling.memory import Entry, Memory, digest

FORMAT, FORMAT_VERSION = "vrkit journal", 1
_OPENING = json.dumps({"format": FORMAT})[:-1].encode()
_WORTH_SYNCING = 1.0  # seconds of a call, beyond which its line should survive a power cut too


class Journal:
    def __init__(self, path: Any, model: Model, params: Mapping[str, Any]) -> None:
        if not isinstance(path, str | os.PathLike):
            raise UsageError(f"a journal is the path of a file, not {path!r}.")
        self._path, self._model = Path(path), model
        self._python, self._code = fingerprint.of_code(model)
        self._params = digest(fingerprint.of_settings(params))
        self._data = fingerprint.of_data(model)
        self._identity: dict[str, Any] | None = None
        self._length, self._is_broken = 0, False

    @contextmanager
    def feeding(self, memory: Memory, first_call: Callable[[Memory], None]) -> Iterator[list[str]]:
        """Put the file's calls into a memory, and write down those that the memory then gets.

        `first_call` repeats one call, which is needed only if the model's data has changed. The
        context gives the warnings for the study's results.
        """
        doubts = []
        entries, last = self._read() if self._path.exists() else ([], None)
        if last and (
            last["python"] != self._python or last["data"] != self._data_but(last["state"])
        ):
            self._require_same_values(entries, first_call)
            doubts.append(
                f"what the model uses has changed since the journal {str(self._path)!r} was "
                "written, and only its first call was checked; if the change can affect any call, "
                "start a new journal"
            )
        check_writable(self._path)
        for entry in entries:
            memory.add(entry)
        try:
            file = self._path.open("ab", buffering=0)
        except OSError as error:
            raise self._refusal(f"cannot be written: {error.strerror}") from None
        with file:
            if file.tell() > self._length:  # a line that a crash tore
                file.truncate(self._length)
            memory.on_call = lambda entry, params: self._append(file, entry, params)
            try:
                yield doubts
            finally:
                memory.on_call = None

    def _read(self) -> tuple[list[Entry], Mapping[str, Any] | None]:
        """Return the calls, and the identity of the model that made the last."""
        entries, identity, number = [], None, 0
        try:
            if not self._path.is_file():
                raise self._refusal("is not a file")
            with self._path.open("rb") as file:
                self._length = len(BOM_UTF8) * (file.read(len(BOM_UTF8)) == BOM_UTF8)
                file.seek(self._length)
                if not _OPENING.startswith(file.read(len(_OPENING))):
                    raise self._refusal("is not a vrkit journal")
                file.seek(self._length)
                for number, text in enumerate(file, 1):  # noqa: B007
                    if not text.endswith(b"\n"):
                        break
                    if text.strip():
                        line = json.loads(text)
                        identity = self._accepted(line)
                        entries.append(_entry(line))
                    self._length += len(text)
        except UsageError:
            raise
        except OSError as error:
            raise self._refusal(f"cannot be read: {error.strerror}") from None
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise self._refusal(f"is damaged at line {number:,}") from None
        return entries, identity

    def _accepted(self, line: Mapping[str, Any]) -> Mapping[str, Any]:
        if line["format_version"] > FORMAT_VERSION:
            raise self._refusal("was written by a newer release of vrkit")
        if line["model"] != self._model.name:
            raise self._refusal(f"is from another model, {line['model']!r}")
        identity = {key: line["identity"][key] for key in _IDENTITY}
        if identity["python"] == self._python and identity["code"] != self._code:
            raise self._refusal("is from another model: its code has been edited")
        if identity["parameters"] != self._params:
            raise self._refusal("is from another model: its parameters differ")
        return identity

    def _require_same_values(self, entries: list[Entry], call: Callable[[Memory], None]) -> None:
        fresh: list[Entry] = []
        memory = Memory(self._model.function, True)
        memory.on_call = lambda entry, _: fresh.append(entry)
        call(memory)
        # Outputs that are whole numbers, such as an event without a score, may agree by chance.
        now = [(e.setting, e.numbers, _columns(e.call)) for e in fresh if _is_telling(e.call)]
        if not any((e.setting, e.numbers, _columns(e.call)) in now for e in entries):
            raise self._refusal(
                "is from another model: what its code uses has changed, and its first call "
                "does not show that it is the same"
            )

    def _data_but(self, state: list[str]) -> str:
        return digest(sorted(item for item in self._data.items() if item[0] not in state))

    def _append(self, file: IO[bytes], entry: Entry, params: Mapping[str, Any]) -> None:
        if self._identity is None:
            # What a call changes, such as a counter or a cache, is not what the model is.
            now = fingerprint.of_data(self._model)
            state = [name for name, held in self._data.items() if now.get(name) != held]
            figures = self._python, self._code, self._params, self._data_but(state), state
            self._identity = dict(zip(_IDENTITY, figures, strict=True))
        head = {"format": FORMAT, "format_version": FORMAT_VERSION, "model": self._model.name}
        line = {**head, **_line(entry, params), "identity": self._identity}
        text = json.dumps(strict(line), allow_nan=False).encode() + b"\n"
        if self._is_broken:
            return
        end = os.fstat(file.fileno()).st_size
        try:
            if file.write(text) != len(text):
                raise OSError(0, "only part of a line was written")
            if entry.call.seconds > _WORTH_SYNCING:
                os.fsync(file.fileno())
        except OSError as error:
            self._is_broken = True
            with suppress(OSError):
                file.truncate(end)
            warnings.warn(
                f"the journal {str(self._path)!r} cannot be written: {error.strerror}. The run "
                "goes on without it.",
                stacklevel=1,
            )

    def _refusal(self, reason: str) -> UsageError:
        return UsageError(f"the journal {str(self._path)!r} {reason}. It is left as it is.")


_IDENTITY = ("python", "code", "parameters", "data", "state")


def _is_telling(call: Call) -> bool:
    figures = (each.margin if isinstance(each, Event) else each for each in call.outputs.values())
    return any(isinstance(figure, float) and figure % 1 > 0 for figure in figures)


def _columns(call: Call) -> dict[str, Any]:
    """Return a call's inputs and outputs, as its line has them."""
    columns = {f"input.{name}": value for name, value in call.drawn.items()}
    for name, output in call.outputs.items():
        if isinstance(output, Event):
            columns[f"output.{name}"] = float(np.sum(np.asarray(output)))
            columns[f"score.{name}"] = output.margin
        else:
            columns[f"output.{name}"] = None if isinstance(output, str) else output
    return strict(columns)


def _line(entry: Entry, params: Mapping[str, Any]) -> dict[str, Any]:
    call, outputs = entry.call, entry.call.outputs.items()
    plain = {name: value for name, value in params.items() if isinstance(value, Real | str)}
    replay = {
        "setting": entry.setting,
        "first": entry.first,
        "numbers": entry.numbers,
        "coordinates": call.reading.coordinates,
        "sequences": call.reading.sequences,
        "names": call.names,
        "events": {name: [e.holds, e.height] for name, e in outputs if isinstance(e, Event)},
        "unusable": {name: text for name, text in outputs if isinstance(text, str)},
        "controls": {name: [c.values, c.given] for name, c in call.controls.items()},
        "totals": call.totals,
        "log_weight": None if call.log_weight is None else repr(call.log_weight),
        "waited": call.waited,
    }
    return {
        **{f"parameter.{name}": value for name, value in plain.items()},
        **_columns(call),
        "error": call.error,
        "seconds": call.seconds,
        "replay": replay,
    }


def _entry(line: Mapping[str, Any]) -> Entry:
    replay = line["replay"]

    def part(kind: str) -> dict[str, Any]:
        return {key.partition(".")[2]: line[key] for key in line if key.startswith(f"{kind}.")}

    def output(name: str, value: Any) -> Output:
        if name in replay["events"]:
            holds, height = replay["events"][name]
            return Event(holds, _real(line[f"score.{name}"]), np.array(height, float).tolist())
        return replay["unusable"].get(name) or (value if isinstance(value, bool) else _real(value))

    controls = {
        name: Control(np.array(values, float), {k: np.array(v, float) for k, v in given.items()})
        for name, (values, given) in replay["controls"].items()
    }
    call = Call(
        Reading(tuple(replay["coordinates"]), tuple((k, int(n)) for k, n in replay["sequences"])),
        part("input"),
        tuple(replay["names"]),
        {name: output(name, value) for name, value in part("output").items()},
        line["error"],
        controls=controls,
        totals=replay["totals"],
        log_weight=None if replay["log_weight"] is None else float(replay["log_weight"]),
        seconds=float(line["seconds"]),
        waited=float(replay["waited"]),
    )
    return Entry(call, replay["setting"], float(replay["first"]), replay["numbers"], False)


def _real(value: Any) -> float:
    """JSON has null for what is not finite, and any such output makes its call a failure."""
    return math.nan if value is None else float(value)
