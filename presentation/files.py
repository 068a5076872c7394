"""The kinds of file that results are written to."""

import os
from pathlib import Path

from ..model.errors import InputError

CSV = (".csv", ".txt", "")
PICTURES = (".png", ".svg", ".pdf")
PAGES = (".html", ".htm")


def require_suffix(path: str | os.PathLike[str], suffixes: tuple[str, ...], writer: str) -> str:
    """The suffix of `path`, which must be one that `writer` can write."""
    suffix = Path(path).suffix.lower()
    if suffix not in suffixes:
        raise InputError(f"{writer} writes {' or '.join(filter(None, suffixes))}, so it cannot write {path}")
    return suffix
