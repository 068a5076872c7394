"""Campaigns: one function over many items, in this process, in several, or on a Dask cluster."""

import json
import os
import queue
import threading
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from ...model.errors import InputError
from ...model.exact import positive_count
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
    take: Callable[[int, Any], bool | None],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    journal: str | os.PathLike[str] | None = None,
    fingerprint: Mapping[str, Any],
    recheck: Recheck | None = None,
    on_progress: Callable[[int], None] | None = None,
) -> None:
    """Give `take` each index in order, with `function(item)` as JSON reads it back. It may return True to stop.

    Results go to the `journal` as they finish, and of those already there only the sample of `recheck` is computed
    again. `fingerprint` holds all that is known to decide them. `on_progress` gets the number done. An error in
    `function` is raised here. At Ctrl-C, `take` also gets the finished results that were waiting for their turn.
    """
    jobs = positive_count(jobs, "jobs")
    if scheduler is not None and jobs > 1:
        raise InputError(f"{option('jobs')} is for this machine and {option('scheduler')} for a cluster; give one")
    log = None if journal is None else Journal(Path(journal), fingerprint)
    # An earlier call may have had more items.
    earlier = {index: result for index, result in log.earlier.items() if 0 <= index < len(items)} if log else {}
    if scheduler is not None:
        pool: _Pool = _Cluster(function, scheduler)
    else:
        pool = _Pool(function) if jobs == 1 else _Local(function, jobs)
    with closing(pool):
        if log and recheck:
            sample = recheck.sample(earlier)
            for index, result in zip(sample, _in_order(pool, [items[i] for i in sample], {}, {}), strict=True):
                if difference := recheck.difference(index, earlier[index], result):
                    raise log.outdated(f"{difference}. The code has changed, or it answers by chance")
        ready: dict[int, Any] = {}
        try:
            for index, result in enumerate(_in_order(pool, items, earlier, ready, log, on_progress)):
                if take(index, result):
                    break
        except KeyboardInterrupt:
            for index, result in (ready | earlier).items():
                with suppress(KeyboardInterrupt):  # a second one must not lose the rest
                    take(index, result)
            raise


@contextmanager
def keeping_partial(so_far: Callable[[], Any]) -> Iterator[None]:
    """Ctrl-C stays a `KeyboardInterrupt`, so that it ends the caller too. Any result `so_far` travels with it."""
    try:
        yield
    except KeyboardInterrupt as interrupt:
        if (result := so_far()) is not None:
            vars(interrupt)["partial"] = result
            interrupt.add_note("The result so far is this exception's attribute `partial`.")
        raise


def _in_order(
    pool: "_Pool",
    items: Sequence[Any],
    earlier: dict[int, Any],
    ready: dict[int, Any],
    log: Journal | None = None,
    on_progress: Callable[[int], None] | None = None,
) -> Iterator[Any]:
    """Each result moves from the pool, or from the `earlier` ones, into `ready`. There it waits for its turn."""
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
        if on_progress:
            on_progress(turn + len(ready))


class _Pool:
    """The plainest pool does each item at once, in this process."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._function = function

    def width(self) -> int:
        """How many items may be submitted and unfinished at once."""
        return 1

    def submit(self, item: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(self._function(item))
        return future

    def close(self) -> None:
        """Drop all unfinished work."""


class _Local(_Pool):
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


class _Cluster(_Pool):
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
