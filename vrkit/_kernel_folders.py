"""Where compiled kernels are kept.

A kernel is code, and is unpickled. So a folder or a file is used only if it belongs to this user or
to root, and no one else can write to it. Windows shows neither owner nor rights in `stat`, so there
only the user's own profile is used.
"""

import os
import stat
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from functools import partial
from hashlib import blake2b
from pathlib import Path

from vrkit._errors import UsageError
from vrkit._files import check_writable, write_whole

_SHARED = stat.S_IWGRP | stat.S_IWOTH


def candidates(source: Path, preferred: str) -> Iterator[Path]:
    """Yield the folders for kernels from the folder `source`, in order of preference."""
    own = f"{source.name}-{blake2b(bytes(source), digest_size=8).hexdigest()}"
    if preferred:
        yield Path(preferred, own)
    yield source / "__pycache__"
    home = os.getenv("XDG_CACHE_HOME") or os.getenv("LOCALAPPDATA") or "~/.cache"
    if os.path.isabs(home := os.path.expanduser(home)):
        yield Path(home, "vrkit", own)
    with suppress(OSError, AttributeError):  # Windows has no user ids
        spare = Path(tempfile.gettempdir(), f"vrkit-{os.getuid()}")
        spare.mkdir(0o700, exist_ok=True)
        if _is_private(spare.lstat()):  # a link is refused too, since its mode lets all write
            yield spare / own


def read(file: Path) -> bytes | None:
    """Return the content of a file, or None if it is missing or another user could have made it."""
    with suppress(OSError), ExitStack() as stack:
        if not hasattr(os, "getuid"):
            return file.read_bytes() if _is_in_profile(file) else None
        # What is checked is what was opened, so nothing can be swapped in between.
        folder = os.open(file.parent, os.O_RDONLY | os.O_DIRECTORY)
        stack.callback(os.close, folder)
        if _is_private(os.fstat(folder)):
            with open(file.name, "rb", opener=partial(os.open, dir_fd=folder)) as opened:
                return opened.read() if _is_private(os.fstat(opened.fileno())) else None
    return None


def write(file: Path, content: bytes) -> None:
    """Write a file that `read` will accept, whatever the umask."""
    write_whole(file, content)
    file.chmod(stat.S_IMODE(file.stat().st_mode) & ~_SHARED)


def accepts_kernels(folder: Path) -> bool:
    """Whether this user, and no other, can write to the folder. It is made if need be."""
    with suppress(OSError, UsageError):
        if not (hasattr(os, "getuid") or _is_in_profile(folder)):
            return False
        folder.mkdir(0o755, parents=True, exist_ok=True)
        if hasattr(os, "getuid") and not _is_private(folder.stat()):
            return False
        check_writable(folder / "kernel")
        return True
    return False


def _is_private(found: os.stat_result) -> bool:
    return found.st_uid in (os.getuid(), 0) and not found.st_mode & _SHARED


def _is_in_profile(path: Path) -> bool:
    homes = filter(None, map(os.getenv, ("USERPROFILE", "LOCALAPPDATA")))
    return any(path.resolve().is_relative_to(Path(home).resolve()) for home in homes)
