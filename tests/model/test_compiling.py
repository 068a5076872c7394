"""The first run: compiling is charged to no deadline, is announced, and survives a damaged or stale cache."""

import importlib
import io
import itertools
import os
import subprocess
import sys
import threading
from types import SimpleNamespace

import numba
import pytest
from numba.core import event

from fairtargets.cli.console import announcing_compilation
from fairtargets.model import compiling, limits
from fairtargets.model.limits import Deadline

PARTS = """
from typing import NamedTuple
from fairtargets.model.compiling import step

OFFSET = 1

class Pair(NamedTuple):
    low: int
    high: int

@step
def scaled(x):
    return 2 * x
"""
WHOLE = """
from fairtargets.model.compiling import kernel
from kernel_parts import OFFSET, Pair, scaled

@kernel
def run(pair: Pair):
    return scaled(pair.high) + OFFSET
"""
# Each compilation takes an hour on this clock, and nothing else takes any time.
FIRST_SOLVE = """
from types import SimpleNamespace
from numba.core import event
import fairtargets as ft
from fairtargets.model import limits

people = ft.Population([i * i % 9973 for i in range(3000)], 700)
with event.install_recorder("numba:compile") as compilations:
    limits.time = SimpleNamespace(monotonic=lambda: 3600 * len(compilations.buffer))
    assert ft.solve(people, 3, time_limit=3).status == "optimal"
assert compilations.buffer
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Import a small kernel afresh, as a new process would. Returns it and its argument."""
    (tmp_path / "kernel_parts.py").write_text(PARTS)
    (tmp_path / "kernel_whole.py").write_text(WHOLE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")

    def forget():
        for name in ("kernel_parts", "kernel_whole"):
            sys.modules.pop(name, None)

    def load():
        forget()
        module = importlib.import_module("kernel_whole")
        return module.run, module.Pair(low=3, high=10)

    yield load
    forget()


@pytest.fixture
def wall(monkeypatch):
    """A wall clock that moves only when it is told to."""
    wall = SimpleNamespace(seconds=0)
    monkeypatch.setattr(limits, "time", SimpleNamespace(monotonic=lambda: wall.seconds))
    monkeypatch.setattr(limits.CLOCK, "_state", (0.0, None))
    return wall


def result_and_source(load):
    run, pair = load()
    return run(pair), "cache" if run.stats.cache_hits else "compiler"


@pytest.mark.slow
def test_a_first_solve_spends_no_time_limit_on_compiling(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", FIRST_SOLVE], env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_no_thread_is_charged_while_another_compiles(load, wall):
    started, may_finish = threading.Event(), threading.Event()

    class Gate(event.Listener):
        def on_start(self, _):
            started.set()
            may_finish.wait(60)

        def on_end(self, _):
            pass

    run, pair = load()
    earlier = Deadline(10)
    wall.seconds += 1
    with event.install_listener("numba:compile", Gate()):
        threads = [threading.Thread(target=run, args=(pair,)) for _ in range(2)]
        for thread in threads:
            thread.start()
        assert started.wait(60)
        wall.seconds += 100
        meanwhile = earlier.part(0.5)
        remaining = earlier.remaining
        wall.seconds += 100
        may_finish.set()
        for thread in threads:
            thread.join()
    assert (remaining, earlier.remaining, meanwhile.remaining) == (9, 9, 4.5)
    wall.seconds += 5
    assert (earlier.passed, meanwhile.passed) == (False, True)


def test_the_clock_runs_again_after_a_failed_compilation(load, wall):
    deadline = Deadline(10)
    with pytest.raises(numba.TypingError):
        load()[0]("no pair")
    wall.seconds += 10
    assert deadline.passed


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_the_clock_runs_in_a_process_forked_during_a_pause(wall):
    with limits.CLOCK.paused():
        if not (child := os.fork()):
            deadline = Deadline(10)
            wall.seconds += 10
            os._exit(0 if deadline.passed else 1)
    assert os.waitpid(child, 0)[1] == 0


def with_a_flipped_byte(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 0xFF]) + content[middle + 1 :]


DAMAGES = {
    "empty": lambda content: b"",
    "truncated": lambda content: content[: len(content) // 2],
    "garbage": lambda content: bytes(itertools.islice(itertools.cycle(range(7, 256)), len(content))),
    "another pickle": lambda content: b"\x80\x04K\x01.",
}


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        *(pytest.param(suffix, DAMAGES[name], id=f"{name} {suffix}") for suffix in ("nbi", "nbc") for name in DAMAGES),
        pytest.param("nbc", with_a_flipped_byte, id="flipped byte"),
    ],
)
def test_a_damaged_cache_is_rebuilt(load, tmp_path, suffix, damage):
    assert result_and_source(load) == (21, "compiler")
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert result_and_source(load) == (21, "compiler")
    assert result_and_source(load) == (21, "cache")


def test_a_cache_that_cannot_be_written_costs_no_answer(load, tmp_path):
    result_and_source(load)
    (index,) = tmp_path.rglob("*.nbi")
    index.unlink()
    index.mkdir()
    assert result_and_source(load) == (21, "compiler")


@pytest.mark.parametrize(
    ("old", "new", "result"),
    [("2 * x", "3 * x", 31), ("OFFSET = 1", "OFFSET = 5", 25), ("low: int\n    high", "high: int\n    low", 21)],
)
def test_a_change_in_another_file_is_noticed(load, tmp_path, old, new, result):
    result_and_source(load)
    (tmp_path / "kernel_parts.py").write_text(PARTS.replace(old, new))
    assert result_and_source(load) == (result, "compiler")


@pytest.mark.parametrize(
    "name",
    [
        "caching.FunctionCache",
        "caching.IndexDataCacheFile",
        "caching.Cache._index_key",
        "caching.IndexDataCacheFile._load_index",
        "serialize.dumps",
    ],
)
def test_kernels_run_without_a_private_name_of_numba(load, monkeypatch, name):
    monkeypatch.delitem(sys.modules, "fairtargets.model.kernel_cache", raising=False)
    monkeypatch.delattr(f"numba.core.{name}")
    assert [result_and_source(load) for _ in range(2)] == [(21, "compiler")] * 2
    sys.modules.pop("fairtargets.model.kernel_cache", None)  # It may be built on what is now missing.


@pytest.mark.parametrize("compiled", [compiling.borrowing, compiling.routine])
def test_only_the_options_that_numba_knows_are_used(monkeypatch, compiled):
    assert compiled(lambda x: x + 1).targetoptions["_nrt"] is False
    monkeypatch.setattr("numba.core.cpu.CPUTargetOptions", object)
    assert "_nrt" not in compiled(lambda x: x + 1).targetoptions


@pytest.mark.parametrize("is_terminal", [True, False])
def test_only_a_terminal_is_told_and_only_of_real_compiling(load, monkeypatch, is_terminal):
    def told():
        compiling._announce.cache_clear()
        screen = io.StringIO()
        screen.isatty = lambda: is_terminal
        monkeypatch.setattr(sys, "stderr", screen)
        with announcing_compilation():
            run, pair = load()
            run(pair)
            run(pair._replace(low=0.5))
        return screen.getvalue()

    assert told().count("This happens once") == is_terminal
    assert told() == ""
