"""Messages over unbuffered pipes: each is its length, and then its bytes.

A buffer would hide waiting bytes from `is_readable`, and a fork would inherit it half written.
"""

import select
import sys
import time
from typing import IO

_HEADER = 8  # bytes


def send(pipe: IO[bytes], message: bytes) -> None:
    rest = memoryview(len(message).to_bytes(_HEADER) + message)
    while rest:
        rest = rest[pipe.write(rest) :]


def receive(pipe: IO[bytes]) -> bytes:
    """Wait for the next message. Raise `EOFError` if the other end closes first."""
    return _read(pipe, int.from_bytes(_read(pipe, _HEADER)))


def _read(pipe: IO[bytes], size: int) -> bytes:
    parts = []
    while size:
        part = pipe.read(min(size, 2**16))
        if not part:
            raise EOFError
        parts.append(part)
        size -= len(part)
    return b"".join(parts)


if sys.platform == "win32":
    import _winapi
    import msvcrt

    def is_readable(pipe: IO[bytes], seconds: float) -> bool:
        """Wait up to `seconds` for a message. Windows cannot poll a pipe, so look at it again and again."""
        end = time.monotonic() + seconds
        while not _winapi.PeekNamedPipe(msvcrt.get_osfhandle(pipe.fileno()))[0]:
            if time.monotonic() >= end:
                return False
            time.sleep(0.0005)
        return True

else:

    def is_readable(pipe: IO[bytes], seconds: float) -> bool:
        """Wait up to `seconds` for a message, or for the other end to close."""
        watch = select.poll()
        watch.register(pipe, select.POLLIN)
        return bool(watch.poll(1000 * seconds))
