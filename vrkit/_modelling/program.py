"""Program: an external simulator as a function, for a model to call."""

import hashlib
import json
import math
import os
import re
import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from vrkit._errors import UsageError, unknown
from vrkit._modelling import process_groups
from vrkit._plugins.options import convert

_FIELD = re.compile(r"\{\{([A-Za-z_]\w*)(?::([^{}]*))?\}\}")
_NAMED = re.compile(r"^\s*([A-Za-z_][\w.\-]*)\s*[=:]\s*(\S+)\s*$", re.MULTILINE)
_FORTRAN = re.compile(r"(?<=[\d.])[dD](?=[-+]?\d+$)")
_STDOUT, _STDERR = "stdout.txt", "stderr.txt"
_QUOTED = 400  # bytes of the error output
_MOST_READ = 1 << 24  # bytes of an output, or of a file that identifies the program

Text = str | os.PathLike[str]


class ProgramError(Exception):
    """One call of a program failed."""


class Program:
    """An external program, which a model calls with keywords and which returns its outputs.

    Each call runs in a fresh folder, without a shell. `{{name}}` or `{{name:10.4f}}` in an argument
    or a template stands for a keyword's value. A call fails if the program exits with an error,
    overruns its time or gives no finite output; its folder is then kept, and the error names it.

    Parameters
    ----------
    arguments : sequence of str or path
        The program and its arguments. A path object is made absolute.
    templates : mapping, optional
        Input files to write: each name with its text, or with a path object of a file to fill in.
    files : sequence of path, optional
        Files or folders to copy into each call's folder as they are.
    stdin : str, optional
        The name of the template or file that is the program's standard input.
    output : str, optional
        The name of the file that holds the results; by default, standard output.
    read : callable, optional
        Takes that file's path, and returns the outputs. By default the file holds one number, a
        JSON object, or lines such as `stress = 2.1e8` among others.
    timeout : float, optional
        Seconds after which the program and all that it started are ended.
    folder : path, optional
        Where the calls' folders are made; by default among temporary files.

    Examples
    --------
    >>> import sys
    >>> square = vrkit.Program([sys.executable, "-c", "print(float('{{x}}') ** 2)"], timeout=60)
    >>> square(x=3)
    9.0
    """

    def __init__(
        self,
        arguments: Sequence[Text],
        *,
        templates: Mapping[str, Text] | None = None,
        files: Sequence[Text] = (),
        stdin: str | None = None,
        output: str | None = None,
        read: Callable[[Path], Any] | None = None,
        timeout: float | None = None,
        folder: Text | None = None,
    ) -> None:
        if isinstance(arguments, str | bytes | os.PathLike) or not arguments:
            raise UsageError(
                f"a program is a list of arguments, such as ['solver', 'deck.in'], not "
                f"{arguments!r}: no shell is used."
            )
        self._arguments = [_executable(arguments[0]), *map(_argument, arguments[1:])]
        self._templates = {_inside(k): _template(text) for k, text in (templates or {}).items()}
        self._files = [_existing(f) for f in ([files] if isinstance(files, str | Path) else files)]
        self._stdin, self._output = stdin and _inside(stdin), _inside(output or _STDOUT)
        names = [*self._templates, *(file.name for file in self._files)]
        if self._stdin and self._stdin not in names:
            raise unknown("template or file", stdin, names, "for stdin")
        self._read = read or _read_numbers
        self._timeout = convert(timeout, float | None, "the timeout")
        if self._timeout is not None and not 0 < self._timeout < math.inf:
            raise UsageError(f"the timeout must be positive and finite, not {timeout}.")
        self._folder = None if folder is None else Path(folder).absolute()
        # With this a journal notices an edit to the program.
        self._contents = [*map(_contents, self._arguments), *map(_contents, self._files)]

    def __repr__(self) -> str:
        return f"<vrkit program {Path(self._arguments[0]).name!r}>"

    def __call__(self, /, **values: Any) -> Any:
        """Run the program once with these values, and return what `read` makes of its output."""
        arguments = [self._arguments[0]]
        for argument in self._arguments[1:]:
            arguments += _filled_argument(argument, values)
        if arguments[0].lower().endswith((".bat", ".cmd")):  # Windows gives these to its shell
            _require_inert(arguments[1:])
        texts = {name: _filled(text, values) for name, text in self._templates.items()}
        folder = self._prepared(texts)
        try:
            found = self._run(arguments, folder)
        except ProgramError as error:
            raise ProgramError(self._explained(str(error), folder)) from error.__cause__
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        shutil.rmtree(folder, ignore_errors=True)
        return found

    def _prepared(self, texts: Mapping[str, str]) -> Path:
        try:
            if self._folder:
                self._folder.mkdir(parents=True, exist_ok=True)
            folder = Path(tempfile.mkdtemp(prefix="vrkit-call-", dir=self._folder))
            for file in self._files:
                (shutil.copytree if file.is_dir() else shutil.copy)(file, folder / file.name)
            for name, text in texts.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(text.encode("utf-8", "surrogateescape"))
        except OSError as error:
            raise UsageError(f"cannot prepare a folder for {self!r}: {error}.") from None
        return folder

    def _run(self, arguments: list[str], folder: Path) -> Any:
        with (
            Path(folder / self._stdin if self._stdin else os.devnull).open("rb") as stdin,
            (folder / _STDOUT).open("wb") as stdout,
            (folder / _STDERR).open("wb") as stderr,
        ):
            try:
                status = process_groups.run(
                    arguments, self._timeout, cwd=folder, stdin=stdin, stdout=stdout, stderr=stderr
                )
            except (OSError, ValueError) as error:
                raise UsageError(f"cannot start {arguments[0]!r}: {error}.") from None
        if status is None:
            raise ProgramError(f"was ended after {self._timeout:g} seconds")
        if status:
            raise ProgramError(
                f"was ended by signal {-status}" if status < 0 else f"exited with status {status}"
            )
        try:
            found = self._read(folder / self._output)
        except Exception as error:
            raise ProgramError(f"left no readable {self._output!r} ({error})") from error
        numbers = found.values() if isinstance(found, Mapping) else [found]
        if any(isinstance(number, float) and not math.isfinite(number) for number in numbers):
            raise ProgramError("gave an output that is not finite")
        return found

    def _explained(self, problem: str, folder: Path) -> str:
        name = Path(self._arguments[0]).name
        lines = [f"{name!r} {problem}. Its folder is kept, with {_STDERR}: {folder}"]
        with (folder / _STDERR).open("rb") as file:
            file.seek(max(file.seek(0, os.SEEK_END) - _QUOTED, 0))
            if said := file.read().decode(errors="replace").strip():
                lines.append(f"Its error output ends: {said}")
        for argument in self._arguments[1:]:
            if os.path.isfile(argument) and not os.path.exists(folder / argument):
                lines.append(f"{argument!r} is not in that folder: give it as a pathlib.Path.")
        return "\n".join(lines)


def _executable(name: Text) -> str:
    if (found := shutil.which(name)) is None:
        raise UsageError(f"the program {os.fspath(name)!r} was not found, or is not executable.")
    return str(Path(found).absolute())


def _argument(given: Any) -> str:
    return str(Path(given).absolute()) if isinstance(given, os.PathLike) else str(given)


def _existing(given: Text) -> Path:
    if not (path := Path(given).absolute()).exists():
        raise UsageError(f"the file {os.fspath(given)!r} does not exist.")
    return path


def _inside(name: str) -> str:
    path = PurePath(name)
    if path.anchor or ".." in path.parts or not path.parts:
        raise UsageError(f"{name!r} must be the name of a file within the call's folder.")
    return str(name)


def _template(given: Text) -> str:
    if isinstance(given, str):
        if "\n" not in given and os.path.isfile(given):
            raise UsageError(f"a template is its text; give the file {given!r} as a pathlib.Path.")
        return given
    try:
        return Path(given).read_bytes().decode("utf-8", "surrogateescape")
    except OSError as error:
        raise UsageError(
            f"cannot read the template {os.fspath(given)!r}: {error.strerror}."
        ) from None


def _contents(name: Text) -> str:
    try:
        if (path := Path(name)).is_absolute() and path.is_file():
            with path.open("rb") as file:
                return f"{path.stat().st_size} {hashlib.sha256(file.read(_MOST_READ)).hexdigest()}"
    except (OSError, ValueError):
        pass
    return ""


def _words(field: re.Match[str], values: Mapping[str, Any]) -> list[str]:
    """Return a value as text; an array gives a word for each number. A float keeps every bit."""
    name, form = field[1], field[2] or ""
    if name not in values:
        raise unknown("keyword", name, values, f"for {field[0]} in a program's input")
    value = values[name]
    items = np.ravel(value).tolist() if isinstance(value, np.ndarray | np.generic) else value
    try:
        return [
            format(item, form) for item in (items if isinstance(items, list | tuple) else [items])
        ]
    except (TypeError, ValueError) as error:
        raise UsageError(f"cannot write {value!r} as {field[0]}: {error}.") from None


def _filled(text: str, values: Mapping[str, Any]) -> str:
    return _FIELD.sub(lambda field: " ".join(_words(field, values)), text)


def _filled_argument(text: str, values: Mapping[str, Any]) -> list[str]:
    whole = _FIELD.fullmatch(text)
    return _words(whole, values) if whole else [_filled(text, values)]


def _require_inert(arguments: Sequence[str]) -> None:
    for argument in arguments:
        if re.search(r'[&|<>^%!"()\r\n]', argument):
            raise UsageError(f"a batch file would take {argument!r} for commands; use a template.")


def _read_numbers(path: Path) -> Any:
    with path.open("rb") as file:
        if len(data := file.read(_MOST_READ + 1)) > _MOST_READ:
            raise ValueError("it is too long; give the program a `read` function")
    text = data.decode("utf-8-sig", "replace").strip()
    if text.startswith("{"):
        return json.loads(text)
    if (number := _number(text)) is not None:
        return number
    pairs = ((name, _number(word)) for name, word in _NAMED.findall(text))
    if named := {name: number for name, number in pairs if number is not None}:
        return named
    raise ValueError("expected a number, a JSON object or lines of name = number; or give `read`")


def _number(word: str) -> float | None:
    try:
        return float(_FORTRAN.sub("e", word))
    except ValueError:
        return None
