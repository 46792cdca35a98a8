"""ByteStream: a file, a pipe or a decompressor, read in the same way."""

import zlib
from typing import Any

from vrkit._errors import UsageError

_HEAD = 1 << 14


class ByteStream:
    """A binary stream whose first bytes can be seen in advance, and whose reads are never short.

    Parameters
    ----------
    stream : file
        Anything with `read(size)`. Text is given as UTF-8.
    name : str
        What to call it in the `UsageError` that a failed read raises.

    Examples
    --------
    >>> import gzip, io
    >>> stream = vrkit.ByteStream(io.BytesIO(gzip.compress(b"1,2")), "the upload")
    >>> is_gzip = stream.head.startswith(b"\\x1f\\x8b")
    """

    head: bytes
    """The first 16,384 bytes. `read` gives them too."""

    def __init__(self, stream: Any, name: str) -> None:
        self._stream, self._name, self._held = stream, name, b""
        self.head = self.read(_HEAD)
        self._held = self.head + self._held

    def read(self, size: int) -> bytes:
        """Return `size` bytes, or fewer at the end only."""
        parts, missing = [self._held] * bool(self._held), size - len(self._held)
        try:
            while missing > 0 and (part := self._stream.read(missing)):
                parts.append(part.encode() if isinstance(part, str) else part)
                missing -= len(parts[-1])
        except (OSError, EOFError, zlib.error) as error:
            raise UsageError(f"cannot read {self._name}: {error}.") from None
        data = b"".join(parts)
        self._held = data[size:]
        return data[:size]
