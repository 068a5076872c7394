"""Time methods against each other on generated instances, a suite or the user's tables, each run alone."""

from .results import Benchmark
from .runs import Ending, Run
from .sweep import Sweep, bench

__all__ = ["Benchmark", "Ending", "Run", "Sweep", "bench"]
