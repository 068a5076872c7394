"""Solvers in threads, in pools of processes and in forks, and what they leave behind."""

import multiprocessing
import os
import random
import site
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from waiting import eventually, is_alive

import fairtargets as ft
from fairtargets.formulations.solvers import worker
from fairtargets.model.limits import Deadline

needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
PRELUDE = """
import os, sys
import fairtargets as ft
from fairtargets.formulations.solvers import worker
from fairtargets.model.limits import Deadline

def value(weight, solver="highs"):
    return ft.solve(ft.Population([1, 2], 3, weight=[weight, weight]), 1, solver=solver).value

def worker_id():
    return worker.call("os:getpid", deadline=Deadline())
"""


def run_script(folder, code, *options):
    """Run it with a temporary folder of its own, which must be empty when it ends. Return the words that it prints."""
    (temporary := folder / "temporary").mkdir()
    (script := folder / "script.py").write_text(code)
    environment = os.environ | {"TMPDIR": str(temporary)}
    done = subprocess.run([sys.executable, *options, script], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert not list(temporary.iterdir())
    return done.stdout.split()


def test_no_thread_reads_the_reply_to_another():
    def echo(number):
        worker.prestart()
        return worker.call("builtins:str", number, deadline=Deadline())

    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)  # so that threads interleave everywhere
    try:
        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(echo, range(4000))) == list(map(str, range(4000)))
    finally:
        sys.setswitchinterval(usual)


def test_problems_and_models_are_solved_in_threads():
    draw = random.Random(0)
    crowds = [ft.Population([1, 2, 6, 7], [7, 3, 1, 1], weight=draw.sample(range(1, 99), 4)) for _ in range(30)]

    def values(people):
        return ft.solve(people, 2, solver="highs").value, ft.Model(people, 2).solve(solver="cp-sat").value

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(values, crowds)) == [(ft.solve(people, 2).value,) * 2 for people in crowds]


@pytest.mark.parametrize("method", [m for m in ("fork", "spawn") if m in multiprocessing.get_all_start_methods()])
def test_a_pool_of_processes_gets_its_own_answers_and_leaves_no_folder(method, tmp_path):
    code = f"""{PRELUDE}
if __name__ == "__main__":
    import multiprocessing
    print(value(1))
    with multiprocessing.get_context("{method}").Pool(2) as pool:  # its end kills the pool's processes
        print(*pool.starmap(value, [(2, "highs"), (3, "highs"), (4, "pulp"), (5, "highs")]))
    print(value(6))
"""
    assert run_script(tmp_path, code) == ["5", "10", "15", "20", "25", "30"]


@needs_fork
def test_a_fork_neither_uses_nor_stops_the_workers_of_its_parent(tmp_path):
    code = f"""{PRELUDE}
before = worker_id()
if os.fork() == 0:
    sys.exit(worker_id() == before)
print(os.wait()[1], worker_id() == before)
"""
    assert run_script(tmp_path, code) == ["0", "True"]


@needs_fork
def test_a_worker_ends_with_its_parent_though_a_fork_lives_on():
    code = f"""{PRELUDE}
print(worker_id(), flush=True)
if os.fork() == 0:
    sys.stdin.read()
os._exit(0)
"""
    with subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        pid = int(parent.stdout.readline())
        assert eventually(lambda: not is_alive(pid))


def test_the_package_may_be_only_on_sys_path_and_the_users_files_shadow_no_solver(tmp_path):
    (package := tmp_path / "vendor" / "fairtargets").mkdir(parents=True)
    for module in Path(ft.__file__).parent.glob("*.py*"):
        (package / module.name).symlink_to(module)
    for name in ("dp", "formulations", "instances", "model", "processes", "solving"):
        (package / name).symlink_to(Path(pytest.importorskip(f"fairtargets.{name}").__file__).parent)
    (tmp_path / "pulp.py").write_text("raise SystemExit('the pulp.py of the user was imported')")
    code = f"""
import sys
sys.path += {[str(package.parent), *site.getsitepackages()]}
{PRELUDE}
print(value(1), value(1, "pulp"))
print(worker.call("pkgutil:resolve_name", "fairtargets:__file__", deadline=Deadline()) == ft.__file__)
"""
    assert run_script(tmp_path, code, "-S") == ["5", "5", "True"]  # with -S, nothing is installed


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot remove a working folder")
def test_a_worker_outlasts_the_folder_that_it_started_in(tmp_path):
    code = f"""{PRELUDE}
import tempfile
with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    print(value(1, "pulp"))
print(value(2, "pulp"))
"""
    assert run_script(tmp_path, code) == ["5", "10"]
