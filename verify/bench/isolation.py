"""One run in a fresh process, which is watched from outside and killed if it passes a limit."""

import contextlib
import platform
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from importlib.metadata import version

import psutil

from ...model.errors import InputError, TooLargeError, UnsupportedError
from ...model.limits import Deadline
from ...processes.child import Child
from .plan import CANDIDATE, COMMAND, BenchCase, Contender, Limits
from .runs import Ending
from .trial import CandidateError, CandidateTrial, CommandTrial, Figures, MethodTrial, TimedTrial

_PACKAGES = ("fairtargets", "numpy", "numba", "ortools", "pulp")
_SAMPLE_SECONDS = 0.02
_GRACE = 2  # seconds past the limit in which a method may still hand in its best value and bound
_UNTIMED = 300  # seconds for a step that is not measured, such as compiling
_CANDIDATE_WARM_UP = 30  # less, because it may hang
_TRIALS: dict[str, type[TimedTrial]] = {CANDIDATE: CandidateTrial, COMMAND: CommandTrial}


class _OutOfTime(Exception):
    pass


def measure(case: BenchCase, contender: Contender, limits: Limits) -> Figures:
    """The figures of the run, however it ends. Only bad input is raised."""
    trial = _TRIALS.get(contender.method, MethodTrial)(case, contender, limits.seconds)
    with contextlib.closing(_Watched(trial, limits.megabytes)) as process:
        try:
            figures = _steps(process, contender, limits.seconds)
        except _OutOfTime as error:
            figures = {"ending": Ending.TIME_OUT, "note": str(error)}
        except MemoryError:
            figures = {"ending": Ending.MEMORY_OUT}
        except TooLargeError as error:
            figures = {"ending": Ending.TOO_LARGE, "note": str(error)}
        except UnsupportedError as error:
            figures = {"ending": Ending.UNSUPPORTED, "note": str(error)}
        except InputError:
            raise
        except Exception as error:
            kind = "" if isinstance(error, CandidateError) else f"{type(error).__name__}: "
            figures = {"ending": Ending.ERROR, "note": f"{kind}{error}"}
    return figures | {"versions": _versions()}


def _steps(process: "_Watched", contender: Contender, seconds: float) -> Figures:
    process.take("warm_up", seconds + (_CANDIDATE_WARM_UP if contender.function else _UNTIMED))
    idle = process.peak = process.megabytes()
    process.take("prepare", _UNTIMED)
    figures = process.take("run", seconds + _GRACE) | {"idle_mb": idle, "peak_mb": process.peak}
    if contender.function:
        return figures | process.take("conclude", _UNTIMED)
    with contextlib.suppress(_OutOfTime, MemoryError):  # the run stands, with or without its LP bound
        figures |= process.take("conclude", seconds + _GRACE)
    return figures


class _Watched:
    """A trial in a child process. `peak` is the most memory that it and its descendants were seen to hold."""

    def __init__(self, trial: TimedTrial, most_megabytes: float) -> None:
        self._child, self._caller = Child(trial), ThreadPoolExecutor(1)
        self._most, self.peak = most_megabytes, 0.0

    def take(self, step: str, seconds: float) -> Figures:
        deadline, call = Deadline(seconds), self._caller.submit(self._child, step)
        while True:
            is_done = bool(wait([call], _SAMPLE_SECONDS).done)
            now = self.megabytes()
            self.peak = max(self.peak, now)
            if now > self._most:
                raise MemoryError
            if is_done:
                return call.result()
            if deadline.passed:
                raise _OutOfTime(f"it was stopped after {seconds:g} s in its {step.replace('_', '-')} step")

    def megabytes(self) -> float:
        resident = 0
        for process in self._child.family:
            with contextlib.suppress(psutil.Error):
                resident += process.memory_info().rss
        return resident / 1e6

    def close(self) -> None:
        self._child.stop()
        self._caller.shutdown()


@cache
def _versions() -> dict[str, str]:
    machine = f"{platform.system()} {platform.machine()}, {psutil.cpu_count()} CPUs"
    return {"machine": machine, "python": platform.python_version()} | {name: version(name) for name in _PACKAGES}
