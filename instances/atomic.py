"""Writing a file whole or not at all, and never over an input."""

import os
import secrets
import shutil
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

from ..model.errors import InputError
from .sources import STANDARD_INPUT, path_of

Destination: TypeAlias = str | os.PathLike[str]


def write_atomically(path: Destination, content: str | bytes, *, inputs: Iterable[object] = ()) -> None:
    """Write `content`, as UTF-8 if it is text, unless `path` is one of the `inputs` under any name.

    A link is followed and kept. A device or pipe is written to, not replaced. "-" is standard output.
    """
    data = content.encode() if isinstance(content, str) else content
    if path == "-":
        return _print(data)
    target = Path(os.path.expanduser(path))
    try:
        if target.is_file():
            _protect(target, [inputs] if isinstance(inputs, str | os.PathLike) else inputs)
        if _is_same(target, 1):
            return _print(data)
        if target.exists() and not target.is_file():
            target.write_bytes(data)
        else:
            _replace(Path(os.path.realpath(target)), data)
    except FileNotFoundError:
        raise InputError(f"cannot write {path}: the folder {target.parent} does not exist") from None
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    return None


def _protect(target: Path, inputs: Iterable[object]) -> None:
    for source in inputs:
        from_standard_input = isinstance(source, str) and source == STANDARD_INPUT
        if _is_same(target, 0 if from_standard_input else path_of(source)):
            raise InputError(f"{target} is an input and will not be overwritten; choose another name")


def _is_same(target: Path, path_or_descriptor: str | int | None) -> bool:
    with suppress(OSError):
        return path_or_descriptor is not None and os.path.samefile(target, path_or_descriptor)
    return False


def _print(data: bytes) -> None:
    if hasattr(sys.stdout, "buffer"):
        sys.stdout.flush()
        sys.stdout.buffer.write(data)
    else:
        sys.stdout.write(data.decode())
    sys.stdout.flush()


def _replace(target: Path, data: bytes) -> None:
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(0, "it is read-only")
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
