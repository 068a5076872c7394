"""A campaign's finished results, as JSON lines that survive a kill."""

import contextlib
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

from ...formulations import ASSIGNMENT, ASSIGNMENT_BASIC
from ...instances import write_atomically
from ...model.errors import InputError

FORMAT, FORMAT_VERSION = "fairtargets journal", 1
CODE = "code"  # in a fingerprint, the key of the checksums of the user's code; release 0.1.0 kept none
_LONGEST_HEADER = 1 << 24


def stored_fingerprint(path: Path) -> dict[str, Any]:
    """What the journal at `path` says of its campaign; nothing, if there is none that can be read."""
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        if (path := Path(path).expanduser()).is_file():
            with path.open("rb") as file:
                return _migrated(json.loads(file.readline(_LONGEST_HEADER))["fingerprint"])
    return {}


def _migrated(fingerprint: Mapping[str, Any]) -> dict[str, Any]:
    """Release 0.1.0 put its number before the flags of each of our own methods, in place of a `version`.

    What it timed as the formulation "assignment" is now called "assignment-basic".
    """
    current = dict(fingerprint)
    if current.get("campaign") == "bench" and CODE not in current:
        current["formulation"] = [ASSIGNMENT_BASIC if name == ASSIGNMENT else name for name in current["formulation"]]
    if current.get("is_ours") and "version" not in current:
        current["version"] = current["subjects"][0][0].partition(" ")[0]
        current["subjects"] = [[identity.partition(" ")[2], seconds] for identity, seconds in current["subjects"]]
    return current


class Journal:
    """A header that names the campaign, then a line for each result. `earlier` holds those that were there.

    The header's `version` is the release that began the campaign. It is on record, and any release may go on.
    """

    def __init__(self, path: Path, fingerprint: Mapping[str, Any]) -> None:
        self.path = Path(path).expanduser()
        self.earlier: dict[int, Any] = {}
        header = json.dumps({"format": FORMAT, "format_version": FORMAT_VERSION, "fingerprint": dict(fingerprint)})
        if not self.path.exists():
            write_atomically(self.path, header + "\n")
        if not self.path.is_file():
            raise InputError(f"{self.path} is not a file, so it cannot be a journal")
        try:
            with self.path.open("rb") as file:
                self._check(file.readline(_LONGEST_HEADER), json.loads(header)["fingerprint"])
                intact = self._read(file)
            os.truncate(self.path, intact)
        except OSError as error:
            raise InputError(f"cannot use {self.path} as a journal: {error.strerror}") from None

    def append(self, index: int, result: Any) -> None:
        try:
            with self.path.open("ab") as file:
                file.write(json.dumps({"index": index, "result": result}).encode() + b"\n")
        except OSError as error:
            raise InputError(f"cannot write {self.path}: {error.strerror}") from None

    def outdated(self, sign: str) -> InputError:
        """The refusal of a journal whose results, as the `sign` shows, are not those of today's code."""
        return InputError(f"{self.path} cannot be resumed, because {sign}; delete it, or choose another name")

    def _check(self, line: bytes, ours: dict[str, Any]) -> None:
        try:
            header = json.loads(line)
            is_journal = header["format"] == FORMAT and line.endswith(b"\n")
            version, theirs = header["format_version"], _migrated(header["fingerprint"])
        except (ValueError, KeyError, TypeError):
            is_journal = False
        if not is_journal:
            raise InputError(f"{self.path} exists and is not a journal; choose another name")
        if version != FORMAT_VERSION:
            raise InputError(f"{self.path} has format_version {version!r}, and this release reads {FORMAT_VERSION}")
        for key in theirs | ours:
            if key not in ("version", CODE) and theirs.get(key) != ours.get(key):
                raise InputError(
                    f"{self.path} is the journal of another campaign: its {key} is {theirs.get(key)!r}, "
                    f"not {ours.get(key)!r}; choose another name"
                )
        for name, checksum in ours.get(CODE, {}).items():
            if theirs.get(CODE, {}).get(name, checksum) != checksum:
                raise self.outdated(f"{name} has changed")

    def _read(self, file: BinaryIO) -> int:
        """Fill `earlier`, and return the length of the file without a last line that a kill has torn."""
        for number, line in enumerate(file, start=2):
            if not line.endswith(b"\n"):
                return file.tell() - len(line)
            try:
                entry = json.loads(line)
                self.earlier[int(entry["index"])] = entry["result"]
            except (ValueError, KeyError, TypeError):
                raise InputError(f"line {number} of {self.path} is damaged; delete that line to resume") from None
        return file.tell()
