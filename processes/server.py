"""What runs inside a `Child`: load its function, and answer calls until the parent is gone."""

import contextlib
import logging
import os
import pickle
import queue
import shutil
import sys
import tempfile
import threading
import traceback
from collections.abc import Iterable, Iterator
from importlib import import_module
from typing import IO, Any, NamedTuple

import cloudpickle
import psutil

from ..model.options import ON_COMMAND_LINE
from . import pipes

LOGGED = b"logged:"  # begins a message that is a line of the log, and not a pickled reply

_folder = ""  # named by the parent, so that either side can remove it when the other is killed


class Setup(NamedTuple):
    """The parent's first message."""

    function: bytes  # pickled apart, so that a failure to load it can be the reply to a call
    path: list[str]
    preload: tuple[str, ...]
    is_library: bool
    on_command_line: bool  # so that the child's messages name options as the parent's do

    def pack(self, message: Any) -> bytes:
        """The user's lambdas and classes need cloudpickle. Ours do not, and pickle is faster."""
        return pickle.dumps(message) if self.is_library else cloudpickle.dumps(message)


class _LogToParent(logging.Handler):
    def __init__(self, pipe: IO[bytes]) -> None:
        super().__init__()
        self._pipe = pipe

    def emit(self, record: logging.LogRecord) -> None:
        pipes.send(self._pipe, LOGGED + record.getMessage().encode())


def serve(folder: str) -> None:
    global _folder
    _folder = folder
    incoming, replies = os.fdopen(os.dup(0), "rb", buffering=0), os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what the function prints must not mix with the replies
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()

    setup: Setup = pickle.loads(requests.get())
    sys.path[:] = setup.path
    ON_COMMAND_LINE.set(setup.on_command_line)
    logger = logging.getLogger("fairtargets")
    logger.setLevel(logging.INFO)
    logger.addHandler(_LogToParent(replies))
    logger.propagate = False
    for module in setup.preload:
        with contextlib.suppress(Exception):  # the call that needs the module will meet the error again
            import_module(module)
    with contextlib.nullcontext() if setup.is_library else temporary_folder():
        function = None
        while True:
            argument = requests.get()
            try:
                if function is None:
                    function = pickle.loads(setup.function)
                reply = setup.pack((function(pickle.loads(argument)), None))
            except Exception as error:
                reply = cloudpickle.dumps((None, _portable(error)))
            pipes.send(replies, reply)


@contextlib.contextmanager
def temporary_folder() -> Iterator[str]:
    """A folder for the temporary files of this child and of all that it starts. It goes even if the child is killed."""
    os.mkdir(_folder, 0o700)
    os.environ.update(dict.fromkeys(("TMPDIR", "TMP", "TEMP"), _folder))
    tempfile.tempdir = _folder
    try:
        yield _folder
    finally:
        shutil.rmtree(_folder, ignore_errors=True)


def family_of(root: psutil.Process) -> list[psutil.Process]:
    """`root` and then its descendants; none if it has ended."""
    with contextlib.suppress(psutil.Error):
        return [root, *root.children(recursive=True)]
    return []


def kill(processes: Iterable[psutil.Process]) -> None:
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.kill()


def _listen(pipe: IO[bytes], requests: "queue.SimpleQueue[bytes]") -> None:
    """Pass requests on. The pipe closes when the parent ends, however it ends, and then so do we."""
    with contextlib.suppress(EOFError, OSError):
        while True:
            requests.put(pipes.receive(pipe))
    kill(family_of(psutil.Process())[1:])
    shutil.rmtree(_folder, ignore_errors=True)
    os._exit(1)


def _portable(error: Exception) -> Exception:
    """The error in a form that the parent can load, with the child's traceback as a note."""
    trace = "".join(traceback.format_exception(error))
    try:
        error = pickle.loads(cloudpickle.dumps(error))
    except Exception:
        error = RuntimeError(f"{type(error).__name__}: {error}")
    error.add_note(trace)
    return error
