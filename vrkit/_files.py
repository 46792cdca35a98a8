"""Writing files whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Mapping
from pathlib import Path

from vrkit._errors import UsageError

TEXTS = {".html": "html", ".htm": "html", ".csv": "csv", ".json": "json", ".md": "markdown"}
PICTURES = {".png": "png", ".svg": "svg", ".pdf": "pdf"}


def format_of(path: str | os.PathLike[str], formats: Mapping[str, str]) -> str:
    """Return the format that the end of a file's name asks for."""
    if (suffix := Path(path).suffix.lower()) not in formats:
        *others, last = formats
        raise _refusal(path, f"its name must end in {', '.join(others)} or {last}")
    return formats[suffix]


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise UsageError if `write_whole` could not write there. Call it before long work.

    Parameters
    ----------
    path : path
        The file to be written. It is left as it is.

    Examples
    --------
    >>> vrkit.check_writable("results.json")
    """
    try:
        spare = _spare(_target(path))
        spare.touch(exist_ok=False)
        spare.unlink()
    except OSError as error:
        raise _refusal(path, error.strerror) from error


def write_whole(path: str | os.PathLike[str], content: bytes) -> None:
    """Write a file so that a crash or a full disk leaves the old one as it was.

    Parameters
    ----------
    path : path
        The file to write or replace.
    content : bytes
        All that it is to hold.

    Examples
    --------
    >>> vrkit.write_whole("note.txt", b"done")
    """
    spare = None
    try:
        target = _target(path)
        with (spare := _spare(target)).open("xb") as file:
            if target.exists():
                shutil.copymode(target, spare)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        spare.replace(target)
    except OSError as error:
        raise _refusal(path, error.strerror) from error
    finally:
        if spare and os.path.lexists(spare):
            spare.unlink()


def _target(path: str | os.PathLike[str]) -> Path:
    """The file to replace: a link is followed, and stays a link."""
    name = os.fspath(path)
    if "\0" in name or not os.path.basename(name):
        raise _refusal(path, "that is not the name of a file")
    target = Path(os.path.realpath(name))
    try:
        os.stat(name)
    except FileNotFoundError:
        if not target.parent.exists():
            raise _refusal(path, f"there is no folder {str(target.parent)!r}") from None
        return target
    if not os.path.isfile(name):
        raise _refusal(path, "it is not a plain file")
    if not os.access(name, os.W_OK):
        raise _refusal(path, "it is read-only")
    return target


def _spare(target: Path) -> Path:
    return target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.part")


def _refusal(path: str | os.PathLike[str], reason: str | None) -> UsageError:
    return UsageError(f"cannot write {os.fspath(path)!r}: {reason}.")
