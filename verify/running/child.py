"""A function in a fresh process, which can be killed at any moment and never outlives its parent.

`multiprocessing` would import the user's script again in each child, and its pools survive a killed parent.
"""

import contextlib
import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable
from typing import Any, BinaryIO

import cloudpickle
import psutil


class ChildDied(RuntimeError):
    """The process ended before it answered."""


class Child:
    """Calling it calls `function` in the process, which keeps its state from call to call."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._greeting = pickle.dumps(sys.path) + pickle.dumps(cloudpickle.dumps(function))
        self._folder = tempfile.mkdtemp(prefix="fairtargets-")
        self._process: Any = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, self._folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | dict.fromkeys(("TMPDIR", "TMP", "TEMP"), self._folder),
            start_new_session=True,  # Ctrl-C reaches the parent alone, which then stops us
        )
        self._root = psutil.Process(self._process.pid)

    def __call__(self, argument: Any) -> Any:
        request, self._greeting = self._greeting + pickle.dumps(cloudpickle.dumps(argument)), b""
        try:
            self._process.stdin.write(request)
            self._process.stdin.flush()
            result, error = pickle.load(self._process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            self.stop()
            raise ChildDied(f"its process ended with code {self._process.returncode}") from None
        if error is not None:
            raise error
        return result

    @property
    def family(self) -> list[psutil.Process]:
        """The process and all that it has started."""
        with contextlib.suppress(psutil.Error):
            return [self._root, *self._root.children(recursive=True)]
        return []

    def stop(self) -> None:
        """Kill the family. A call under way in another thread raises `ChildDied`."""
        _kill(self.family)
        self._process.wait()
        for pipe in (self._process.stdin, self._process.stdout):
            with contextlib.suppress(OSError):
                pipe.close()
        shutil.rmtree(self._folder, ignore_errors=True)


def _kill(processes: list[psutil.Process]) -> None:
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.kill()


def _listen(pipe: BinaryIO, requests: "queue.SimpleQueue[Any]", folder: str) -> None:
    """Pass requests on. The pipe closes when the parent ends, however it ends, and then so do we."""
    with contextlib.suppress(EOFError, pickle.UnpicklingError):
        while True:
            requests.put(pickle.load(pipe))
    _kill(psutil.Process().children(recursive=True))
    shutil.rmtree(folder, ignore_errors=True)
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


def _serve(folder: str) -> None:
    incoming, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what the function prints must not mix with the replies
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, requests, folder), daemon=True).start()
    sys.path[:] = requests.get()
    packed, function = requests.get(), None
    while True:
        argument = requests.get()
        try:
            function = function or pickle.loads(packed)
            reply = cloudpickle.dumps((function(pickle.loads(argument)), None))
        except Exception as error:
            reply = cloudpickle.dumps((None, _portable(error)))
        replies.write(reply)
        replies.flush()


if __name__ == "__main__":
    _serve(sys.argv[1])
