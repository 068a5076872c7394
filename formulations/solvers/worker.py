"""Run each back end in a process of its own, which is kept for the next model.

That is the only sure way to enforce a time limit, to stop at Ctrl-C, and to keep a solver's printing off our
standard output. It also keeps apart libraries that cannot load together.
"""

import atexit
import contextlib
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np
import psutil

from fairtargets.formulations.linear import Kind, Matrix
from fairtargets.formulations.solvers import Solver
from fairtargets.formulations.solvers.report import Report, SolverError
from fairtargets.model.errors import InputError
from fairtargets.model.limits import Deadline

_GRACE = 0.75  # seconds past the deadline in which a solver may still hand in its result
_idle: dict[tuple[int, str], list["_Worker"]] = {}  # by process, since a fork must not share its parent's


def start(solver: Solver) -> None:
    """Have a worker load its library while the model is being built."""
    if not (idle := _idle_workers(solver)):
        idle.append(_Worker(solver.back_end))


def solve(solver: Solver, matrix: Matrix, deadline: Deadline, relaxed: bool = False) -> Report:
    if deadline.passed:
        return Report()
    if relaxed:
        matrix = replace(matrix, kind=np.full_like(matrix.kind, Kind.CONTINUOUS))
    try:
        worker = _idle_workers(solver).pop()
    except IndexError:
        worker = _Worker(solver.back_end)
    try:
        reply = worker.ask((matrix, solver.name, time.time() + 0.97 * deadline.remaining), deadline)
    except BaseException:
        worker.stop()
        raise
    if reply is None:
        worker.stop()
        return Report()
    _idle_workers(solver).append(worker)
    if isinstance(reply, Exception):
        raise reply
    return reply


def _idle_workers(solver: Solver) -> list["_Worker"]:
    idle = _idle.setdefault((os.getpid(), solver.back_end), [])
    idle[:] = [worker for worker in idle if worker.process.poll() is None]
    return idle


@atexit.register
def _stop_all() -> None:
    for (owner, _), workers in _idle.items():
        while owner == os.getpid() and workers:
            workers.pop().stop()


class _Worker:
    def __init__(self, back_end: str) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="fairtargets-", ignore_cleanup_errors=True)
        self._log = os.path.join(self._folder.name, "log")
        with open(self._log, "wb") as log:
            self.process: Any = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, back_end, str(os.getpid())],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=os.environ | dict.fromkeys(("TMPDIR", "TMP", "TEMP"), self._folder.name),
                start_new_session=True,
            )

    def ask(self, request: Any, deadline: Deadline) -> Report | Exception | None:
        """The reply, or None if it does not come in time."""
        replies: queue.SimpleQueue[Report | Exception] = queue.SimpleQueue()
        threading.Thread(target=self._exchange, args=(request, replies), daemon=True).start()
        last_call = Deadline(deadline.remaining + _GRACE)
        while not last_call.passed:
            with contextlib.suppress(queue.Empty):
                return replies.get(timeout=0.1)
        return None

    def _exchange(self, request: Any, replies: "queue.SimpleQueue[Report | Exception]") -> None:
        try:
            pickle.dump(request, self.process.stdin)
            self.process.stdin.flush()
            replies.put(pickle.load(self.process.stdout))
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            message = f"the solver's process ended with code {self.process.wait()}"
            with contextlib.suppress(OSError), open(self._log, errors="replace") as log:
                message += f": {log.read()[-300:].strip() or 'it may have run out of memory'}"
            replies.put(SolverError(message))

    def stop(self) -> None:
        if self.process.poll() is None:
            _kill_tree(self.process.pid)
        self.process.wait()
        for pipe in (self.process.stdin, self.process.stdout):
            with contextlib.suppress(OSError):
                pipe.close()
        self._folder.cleanup()


def _kill_tree(pid: int) -> None:
    with contextlib.suppress(psutil.Error):
        root = psutil.Process(pid)
        for process in (*root.children(recursive=True), root):
            with contextlib.suppress(psutil.Error):
                process.kill()


def _die_with(parent: psutil.Process) -> None:
    with contextlib.suppress(psutil.Error):
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.25)
    _kill_tree(os.getpid())


def _serve(back_end: str, parent: str) -> None:
    threading.Thread(target=_die_with, args=(psutil.Process(int(parent)),), daemon=True).start()
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    module = import_module(f"{__package__}.{back_end}")
    with contextlib.suppress(EOFError):
        while True:
            matrix, name, end = pickle.load(sys.stdin.buffer)
            try:
                reply = module.solve(matrix, name, end - time.time())
            except (InputError, SolverError) as error:
                reply = error
            except Exception as error:
                reply = SolverError(f"{name} failed: {type(error).__name__}: {error}")
            pickle.dump(reply, replies)
            replies.flush()


if __name__ == "__main__":
    _serve(*sys.argv[1:])
