"""One run in a fresh process, which is watched from outside and killed if it passes a limit."""

import contextlib
import platform
from functools import cache
from importlib.metadata import version

import psutil

from ...model.errors import InputError, TooLargeError, UnsupportedError
from ...model.limits import Deadline, OutOfTime
from ...processes.child import Child
from .plan import CANDIDATE, COMMAND, BenchCase, Contender, Limits
from .runs import Ending
from .trial import CandidateError, CandidateTrial, CommandTrial, Figures, MethodTrial, TimedTrial

_PACKAGES = ("fairtargets", "numpy", "numba", "ortools", "pulp")
_GRACE = 2  # seconds past the limit in which a method may still hand in its best value and bound
_UNTIMED = 300  # seconds for a step that is not measured, such as compiling
_CANDIDATE_WARM_UP = 30  # less, because it may hang
_TRIALS: dict[str, type[TimedTrial]] = {CANDIDATE: CandidateTrial, COMMAND: CommandTrial}


def measure(limits: Limits, pair: tuple[BenchCase, Contender]) -> Figures:
    """The figures of the contender's run on the case, however it ends. Only bad input is raised."""
    case, contender = pair
    process = _Watched(_TRIALS.get(contender.method, MethodTrial)(case, contender, limits.seconds), limits.megabytes)
    try:
        figures = _steps(process, contender, limits.seconds)
    except MemoryError:
        figures = {"ending": Ending.MEMORY_OUT}
    except OutOfTime as error:
        figures = {"ending": Ending.TIME_OUT, "note": str(error)}
    except TooLargeError as error:
        figures = {"ending": Ending.TOO_LARGE, "note": str(error)}
    except UnsupportedError as error:
        figures = {"ending": Ending.UNSUPPORTED, "note": str(error)}
    except InputError:
        raise
    except Exception as error:
        kind = "" if isinstance(error, CandidateError) else f"{type(error).__name__}: "
        figures = {"ending": Ending.ERROR, "note": f"{kind}{error}"}
    finally:
        process.stop()
    return figures | {"versions": _versions()}


def _steps(process: "_Watched", contender: Contender, seconds: float) -> Figures:
    process.take("warm_up", seconds + (_CANDIDATE_WARM_UP if contender.function else _UNTIMED))
    idle = process.peak = process.megabytes
    process.take("prepare", _UNTIMED)
    figures = process.take("run", seconds + _GRACE) | {"idle_mb": idle, "peak_mb": process.peak}
    if contender.function:
        return figures | process.take("conclude", _UNTIMED)
    with contextlib.suppress(OutOfTime, MemoryError):  # the run stands, with or without its LP bound
        figures |= process.take("conclude", seconds + _GRACE)
    return figures


class _Watched(Child):
    """A trial in a child process. `megabytes` is the last reading of its family's memory, and `peak` the highest."""

    def __init__(self, trial: TimedTrial, most_megabytes: float) -> None:
        super().__init__(trial)
        self._most, self.megabytes, self.peak = most_megabytes, 0.0, 0.0

    def take(self, step: str, seconds: float) -> Figures:
        try:
            figures = self(step, Deadline(seconds))
        except OutOfTime:
            raise OutOfTime(f"it was stopped after {seconds:g} s in its {step.replace('_', '-')} step") from None
        self.watch()
        return figures

    def watch(self) -> None:
        self.megabytes = 0.0
        for process in self.family:
            with contextlib.suppress(psutil.Error):
                self.megabytes += process.memory_info().rss / 1e6
        self.peak = max(self.peak, self.megabytes)
        if self.megabytes > self._most:
            raise MemoryError


@cache
def _versions() -> dict[str, str]:
    machine = f"{platform.system()} {platform.machine()}, {psutil.cpu_count()} CPUs"
    return {"machine": machine, "python": platform.python_version()} | {name: version(name) for name in _PACKAGES}
