"""Where failures are kept, how their files are laid out, and the command that runs one again."""

import os
import shlex
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .atomic import write_atomically
from .json_files import json_lines

FOLDER = "fairtargets-failures"


def save_fields(fields: Mapping[str, Any], path: Path) -> None:
    """Write the `fields` to `path` as JSON, making its folder if need be."""
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, json_lines(fields))


def replay_command(path: Path, flags: Sequence[str] = ()) -> str:
    """The line that replays the file at `path`. The `flags` name the subject."""
    words = ["fairtargets", "verify", "--replay", str(path), *flags]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
