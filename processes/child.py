"""A function in a fresh process, which can be killed at any moment and never outlives its parent.

`multiprocessing` would import the user's script again in each child, and its pools survive a killed parent.
"""

import atexit
import contextlib
import logging
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import cloudpickle
import psutil

from ..model.limits import Deadline
from ..model.options import ON_COMMAND_LINE
from . import pipes, server

_POLL_SECONDS = 0.02  # between looks at a child that has not answered yet

# The child loads the same copy of the package as its parent, even one that is only on the parent's `sys.path`.
_PACKAGE_HOME = str(Path(str(sys.modules["fairtargets"].__file__)).absolute().parent.parent)
_BOOTSTRAP = f"""\
import sys
folder, home, *path = sys.argv[1:]
sys.path.insert(0, home)
import fairtargets
sys.path[:] = path
from {server.__name__} import serve
serve(folder)"""

_running: set["Child"] = set()
_starting = threading.RLock()  # a fork waits for this, or it would inherit pipes that are not yet in `_running`


class ChildDied(RuntimeError):
    """The process ended before it answered."""


class Child:
    """Calling it calls `function` in the process, which keeps its state from call to call.

    The process imports the modules in `preload` at once, while the parent goes on. What our code logs there, the
    parent logs too.

    By default it may run the user's code: it imports as the parent does, prints to the parent's standard error, and
    has a temporary folder for life. With `is_library` it runs only ours: no file beside the user's script shadows a
    library, what it prints is shown only if it dies, and it has a folder only within `server.temporary_folder()`.
    """

    _process: Any

    def __init__(self, function: Callable[[Any], Any], preload: Sequence[str] = (), is_library: bool = False) -> None:
        own_path = [os.fspath(entry) for entry in sys.path]
        library_path = sorted(own_path, key=_is_users_folder)
        path = library_path if is_library else own_path
        setup = server.Setup(cloudpickle.dumps(function), path, tuple(preload), is_library, ON_COMMAND_LINE.get())
        self._folder = os.path.join(tempfile.gettempdir(), f"fairtargets-{os.urandom(8).hex()}")
        self._calling = threading.RLock()
        self._pack = setup.pack
        with _starting:
            self._log = tempfile.TemporaryFile(buffering=0) if is_library else None  # noqa: SIM115
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _BOOTSTRAP, self._folder, _PACKAGE_HOME, *library_path],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                # Ctrl-C reaches the parent alone, which then stops the child. The second form is for Windows.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            self._root = psutil.Process(self._process.pid)
            _running.add(self)
        with contextlib.suppress(OSError):  # if it has died already, the first call says so
            pipes.send(self._process.stdin, pickle.dumps(setup))

    def __call__(self, argument: Any, deadline: Deadline | None = None) -> Any:
        """Return `function(argument)`, or raise its error. At the `deadline`, stop the child and raise `OutOfTime`."""
        request = self._pack(argument)
        with self._calling:
            try:
                pipes.send(self._process.stdin, request)
                while (reply := self._receive(deadline or Deadline())).startswith(server.LOGGED):
                    logging.getLogger("fairtargets").info(reply.removeprefix(server.LOGGED).decode())
            except (OSError, EOFError, ValueError):
                last_output = self._last_output()
                self.stop()
                raise ChildDied(f"its process ended with code {self._process.returncode}{last_output}") from None
            except BaseException:
                self.stop()  # or the next call would get this one's reply
                raise
        result, error = pickle.loads(reply)
        if error is not None:
            raise error
        return result

    @property
    def is_alive(self) -> bool:
        return self in _running and self._process.poll() is None

    @property
    def family(self) -> list[psutil.Process]:
        """The process and all that it has started."""
        return server.family_of(self._root)

    def stop(self) -> None:
        """Kill the family, and remove its files. A call under way in another thread raises `ChildDied`."""
        if self not in _running:
            return
        server.kill(self.family)
        self._process.wait()
        shutil.rmtree(self._folder, ignore_errors=True)
        with self._calling:
            self._close_files()
            _running.discard(self)

    def watch(self) -> None:
        """Called again and again while a call waits. If a subclass raises an error here, the child is stopped."""

    def _receive(self, deadline: Deadline) -> bytes:
        while not pipes.is_readable(self._process.stdout, min(deadline.remaining, _POLL_SECONDS)):
            if not self.is_alive:  # a process that it forked may hold the pipe open
                raise EOFError
            self.watch()
            deadline.check()
        return pipes.receive(self._process.stdout)

    def _last_output(self) -> str:
        if self._log is None or self._log.closed:
            return ""
        self._log.seek(0)
        printed = self._log.read().decode(errors="replace")
        return f": {printed[-300:].strip() or 'it may have run out of memory'}"

    def _close_files(self) -> None:
        for file in (self._process.stdin, self._process.stdout, self._log):
            if file is not None:
                file.close()


def _is_users_folder(entry: str) -> bool:
    """Whether this entry of `sys.path` is the working folder or that of the script, which Python puts first."""
    script = getattr(sys.modules.get("__main__"), "__file__", None) or ""
    for folder in (".", os.path.dirname(script) or "."):
        with contextlib.suppress(OSError):
            if os.path.samefile(entry or ".", folder):
                return True
    return False


@atexit.register
def _stop_all() -> None:
    for child in list(_running):
        child.stop()


def _disown_all() -> None:
    """In a fork, the children are still the parent's. Their pipes must close here, or they would miss its end."""
    for child in _running:
        child._close_files()
        child._process.returncode = 0  # there is nothing to wait for
    _running.clear()
    _starting.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_starting.acquire, after_in_parent=_starting.release, after_in_child=_disown_all)
