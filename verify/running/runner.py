"""Campaigns: one function over many items, in this process, in several, or on a Dask cluster."""

import json
import queue
import threading
import uuid
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from ...model.errors import InputError
from ...model.exact import count
from ...model.limits import Deadline
from ...model.options import option
from ...processes.child import Child, ChildDied
from .journal import Journal

ATTEMPTS = 3  # local workers that may die on one item before the item is blamed
CONNECT_SECONDS = 10
_MOST_AHEAD = 10_000  # results that may wait for a slow earlier one


class Recheck(Protocol):
    """A fingerprint cannot see every change, so some of a journal's results are computed again before any is used."""

    def sample(self, earlier: Mapping[int, Any]) -> list[int]:
        """The indices of those results."""

    def difference(self, index: int, then: Any, now: Any) -> str | None:
        """How two results of one item differ, in words. None if a time limit could explain it, or if they do not."""


def spread_sample(indices: Iterable[int]) -> list[int]:
    """The first, the middle and the last."""
    ordered = sorted(indices)
    return sorted({ordered[0], ordered[len(ordered) // 2], ordered[-1]}) if ordered else []


def run(
    function: Callable[[Any], Any],
    items: Sequence[Any],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    journal: Path | None = None,
    fingerprint: Mapping[str, Any],
    recheck: Recheck | None = None,
    unread: dict[int, Any] | None = None,
    on_progress: Callable[[int], None] | None = None,
) -> Generator[Any, None, None]:
    """Yield `function(item)` for each item in order, as JSON reads it back. Close the iterator to stop early.

    Results go to the `journal` as they finish, and of those already there only the sample of `recheck` is computed
    again. `fingerprint` holds all that is known to decide them. `on_progress` gets the number done. An error in
    `function` is raised here.

    If the iterator is interrupted or closed, `unread` is left with the finished results that it has not yielded,
    by index.
    """
    if not count(jobs, "jobs"):
        raise InputError("jobs must be 1 or more, not 0")
    if scheduler is not None and jobs > 1:
        raise InputError(f"{option('jobs')} is for this machine and {option('scheduler')} for a cluster; give one")
    log = None if journal is None else Journal(journal, fingerprint)
    if log:  # an earlier call may have had more items
        log.earlier = {index: result for index, result in log.earlier.items() if 0 <= index < len(items)}

    def results() -> Generator[Any, None, None]:
        if scheduler is not None:
            pool: _Pool = _Cluster(function, scheduler)
        else:
            pool = _Here(function) if jobs == 1 else _Local(function, jobs)
        with closing(pool):
            if log and recheck:
                _confirm(log, recheck, pool, items)
            ready = {} if unread is None else unread
            try:
                yield from _in_order(pool, items, log, ready, on_progress or (lambda done: None))
            finally:
                if log:
                    ready |= log.earlier

    return results()


def _confirm(log: Journal, recheck: Recheck, pool: "_Pool", items: Sequence[Any]) -> None:
    sample = recheck.sample(log.earlier)
    again = _in_order(pool, [items[index] for index in sample], None, {}, lambda done: None)
    for index, result in zip(sample, again, strict=True):
        if difference := recheck.difference(index, log.earlier[index], result):
            raise log.outdated(f"{difference}. The code has changed, or it answers by chance")


def _in_order(
    pool: "_Pool", items: Sequence[Any], log: Journal | None, ready: dict[int, Any], on_progress: Callable[[int], None]
) -> Iterator[Any]:
    """`ready` holds the results that wait for their turn."""
    earlier = log.earlier if log else {}
    finished: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()
    running: dict[int, Any] = {}  # Dask forgets a task once nobody holds its future
    waiting = enumerate(items)
    turn = 0
    while True:
        if turn in ready:
            yield ready.pop(turn)
            turn += 1
            continue
        has_room = len(running) < pool.width() and len(ready) < _MOST_AHEAD
        if has_room and (entry := next(waiting, None)):
            index, item = entry
            if index not in earlier:
                running[index] = pool.submit(item)
                running[index].add_done_callback(lambda future, index=index: finished.put((index, future)))
                continue
            ready[index] = earlier.pop(index)
        elif running:
            try:
                index, future = finished.get(timeout=0.5)  # an endless wait would hide Ctrl-C on Windows
            except queue.Empty:
                continue
            ready[index] = json.loads(json.dumps(future.result()))
            del running[index]
            if log:
                log.append(index, ready[index])
        else:
            return
        on_progress(turn + len(ready))


class _Pool(Protocol):
    def width(self) -> int:
        """How many items may be submitted and unfinished at once."""

    def submit(self, item: Any) -> Any:
        """A future of the item's result."""

    def close(self) -> None:
        """Drop all unfinished work."""


class _Here:
    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._function = function

    def width(self) -> int:
        return 1

    def submit(self, item: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(self._function(item))
        return future

    def close(self) -> None:
        pass


class _Local:
    """Threads that each keep a child process busy, and replace it if it dies."""

    def __init__(self, function: Callable[[Any], Any], jobs: int) -> None:
        self._function, self._jobs = function, jobs
        self._threads = ThreadPoolExecutor(jobs)
        self._children: dict[int, Child] = {}  # by thread
        self._lock, self._closed = threading.Lock(), False

    def width(self) -> int:
        return 2 * self._jobs

    def submit(self, item: Any) -> Future[Any]:
        return self._threads.submit(self._attempt, item)

    def _attempt(self, item: Any) -> Any:
        thread = threading.get_ident()
        for _ in range(ATTEMPTS):
            with self._lock:
                if self._closed:
                    raise CancelledError
                if thread not in self._children:
                    self._children[thread] = Child(self._function)
            try:
                return self._children[thread](item)
            except ChildDied as death:
                cause = str(death)
                with self._lock:
                    del self._children[thread]
        raise ChildDied(f"{ATTEMPTS} workers in a row died on the item {item!r}; for the last, {cause}")

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for child in self._children.values():
                child.stop()
        self._threads.shutdown(cancel_futures=True)


class _Cluster:
    """Dask runs again whatever a lost worker held."""

    def __init__(self, function: Callable[[Any], Any], address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(f"{option('scheduler')} needs Dask: pip install 'fairtargets[dask]'") from None
        if not address.strip():
            raise InputError(f"{option('scheduler')} needs an address, such as tcp://127.0.0.1:8786")
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self._function = function
        self._width, self._recount = 0, Deadline(0)

    def width(self) -> int:
        if self._recount.passed:  # workers come and go
            try:
                threads = sum(self._client.nthreads().values())
            except Exception as error:
                raise InputError(f"the Dask scheduler was lost; a journal lets you resume: {error}") from None
            self._width, self._recount = 4 * max(threads, 1), Deadline(2)
        return self._width

    def submit(self, item: Any) -> Any:
        # In a partial, Dask does not take a tuple or a string for a task or a key of its own.
        return self._client.submit(partial(self._function, item), key=f"fairtargets-{uuid.uuid4().hex}")

    def close(self) -> None:
        self._client.close()
