"""The bytes of a path, of standard input or of an open file, unpacked if they are gzipped."""

import gzip
import io
import os
import sys
import zlib
from typing import IO, Any, TypeAlias

from ..model import limits
from ..model.errors import InputError, TooLargeError

Source: TypeAlias = str | os.PathLike[str] | IO[Any]

STANDARD_INPUT = "-"
PARQUET_MARK = b"PAR1"
FEWER_ROWS = "merge equal rows and give their count as a weight"
_GZIP_MARK = b"\x1f\x8b"
_BLOCK = 1 << 24


def path_of(source: object) -> str | None:
    """The file behind a source, if it has one."""
    path = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    if not isinstance(path, str | os.PathLike) or path == STANDARD_INPUT:
        return None
    return os.path.expanduser(path)


def name_of(source: Source) -> str:
    """What messages call the source."""
    return path_of(source) or ("standard input" if source == STANDARD_INPUT else "the file")


def contents(source: Source) -> bytearray:
    """Everything in the source. Text from an open file comes back as UTF-8."""
    name = name_of(source)
    try:
        if source == STANDARD_INPUT:
            data = _drain(getattr(sys.stdin, "buffer", sys.stdin), name)
        elif isinstance(source, str | os.PathLike):
            with open(name, "rb") as file:
                data = _drain(file, name)
        elif hasattr(source, "read"):
            data = _drain(source, name)
        else:
            raise InputError(f"expected a path or an open file, not {type(source).__name__}")
        return _drain(gzip.open(io.BytesIO(data)), name, len(data)) if data.startswith(_GZIP_MARK) else data
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{name} is a damaged gzip file ({error})") from None
    except UnicodeError as error:
        raise InputError(f"{name} was opened in the wrong encoding ({error}); open it as binary") from None
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from None


def check_unpacked_size(size: int, packed_size: int, name: str) -> None:
    """Refuse a file of `packed_size` bytes that unpacks to `size`, if that is far more than any table would."""
    if size > max(limits.UNPACKED_BYTES, limits.UNPACKED_RATIO * packed_size):
        raise TooLargeError(
            f"{name} unpacks to more than the limit of {limits.UNPACKED_BYTES:,} bytes, or "
            f"{limits.UNPACKED_RATIO} times its size; if it is a real table, give it as a plain CSV file"
        )


def _drain(file: Any, name: str, packed_size: int | None = None) -> bytearray:
    """Read to the end, but stop as soon as there are too many lines, or too many bytes for the `packed_size`."""
    data, lines = bytearray(), 0
    while block := file.read(_BLOCK):
        block = block.encode() if isinstance(block, str) else block
        data += block
        lines += block.count(b"\n") or block.count(b"\r")
        unfinished = not block.endswith((b"\n", b"\r"))
        if lines + unfinished > limits.ROWS + 1 and not data.startswith(PARQUET_MARK):
            raise TooLargeError(f"{name} has more rows than the limit of {limits.ROWS:,}; {FEWER_ROWS}")
        if packed_size is not None:
            check_unpacked_size(len(data), packed_size, name)
    return data
