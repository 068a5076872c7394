"""Checks on a path that come before any long work. The command line needs them before it loads NumPy."""

import os
from pathlib import Path

from .errors import InputError


def require_writable(path: str) -> None:
    target = Path(os.path.realpath(os.path.expanduser(path)))
    if target.is_dir():
        raise InputError(f"cannot write {path!r}: it is a folder")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: the folder {target.parent} does not exist")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise InputError(f"cannot write {path}: it is read-only")
