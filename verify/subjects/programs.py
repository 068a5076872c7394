"""A program in any language as a solver: one JSON instance in, targets out. This runs inside the sandbox."""

import contextlib
import json
import re
import subprocess
import tempfile
from typing import IO, Any

from ...model.errors import InputError
from ...model.exact import exact, to_json
from .reply import Reply, ReplyKind
from .sandbox import Unrunnable, read_answer, shortened

_LONGEST_OUTPUT = 1 << 22
_CANNOT_RUN = (126, 127)  # the shell's codes


def shell_line(command: Any) -> str:
    if not isinstance(command, str) or not command.strip():
        raise InputError(f"a command is a line for the shell, not {command!r}")
    return command


class ShellProgram:
    """The `command` is run by the shell: once for each instance or, if `stream`, once for all, a line each."""

    def __init__(self, command: str, stream: bool, echo: bool) -> None:
        self._command, self._stream, self._echo = command, stream, echo
        self._process: Any = None

    def __call__(self, instance: dict[str, Any]) -> Reply:
        return self.ask(to_json(instance).encode(), "constraints" in instance)

    def ask(self, instance: bytes, has_constraints: bool) -> Reply:
        """The reply to an `instance` that is written as JSON already."""
        self._process = self._process or self._start()
        process: Any = self._process
        with contextlib.suppress(OSError):  # it need not read its input
            process.stdin.write(instance + b"\n")
            process.stdin.flush() if self._stream else process.stdin.close()
        output = process.stdout.readline(_LONGEST_OUTPUT) if self._stream else process.stdout.read(_LONGEST_OUTPUT)
        if len(output) == _LONGEST_OUTPUT:
            process.kill()
            self._finish()
            return Reply(ReplyKind.MALFORMED, detail=f"endless output: over {_LONGEST_OUTPUT:,} bytes")
        if self._stream and output:
            return _parse(output)
        code, complaint = self._finish()
        if code in _CANNOT_RUN:
            raise Unrunnable(f"cannot run {self._command}: {complaint or f'exit code {code}'}")
        reply = _parse(output)
        says_infeasible = has_constraints and reply == Reply(ReplyKind.ANSWERED)
        if self._stream or (code and not says_infeasible):
            cause = f"exit code {code}"
            return Reply(ReplyKind.CRASH, detail=f"{cause}: {complaint}" if complaint else cause, cause=cause)
        return reply

    def _start(self) -> "subprocess.Popen[bytes]":
        self._errors: IO[bytes] = tempfile.TemporaryFile()  # noqa: SIM115
        errors = None if self._echo else self._errors
        return subprocess.Popen(self._command, shell=True, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=errors)

    def _finish(self) -> tuple[int, str]:
        """The exit code, and the last line of standard error."""
        process, self._process = self._process, None
        for pipe in (process.stdin, process.stdout):
            with contextlib.suppress(OSError):
                pipe.close()
        code = process.wait()
        with self._errors as errors:
            errors.seek(max(errors.seek(0, 2) - 4096, 0))
            return code, shortened(errors.read().decode(errors="replace").strip().rpartition("\n")[2])


def _parse(output: bytes) -> Reply:
    """A JSON list, null, an object with "targets", or bare numbers."""
    text = output.decode("utf-8-sig", errors="replace").strip()
    try:
        if not text.startswith(("[", "{", "null")):
            return read_answer([exact(word) for word in re.split(r"[\s,]+", text) if word])
        answer = json.loads(text, parse_float=exact)
        if isinstance(answer, dict):
            answer = None if answer.get("status") == "infeasible" else answer["targets"]
    except (ValueError, KeyError, RecursionError):
        return Reply(ReplyKind.MALFORMED, detail=f"not a list of numbers: {shortened(text)!r}")
    return read_answer(answer)
