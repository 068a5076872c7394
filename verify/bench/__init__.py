"""Time methods against each other on generated instances, each run alone and within limits."""

from fairtargets.verify.bench.results import Benchmark, Ending, Run
from fairtargets.verify.bench.sweep import Sweep, bench

__all__ = ["Benchmark", "Ending", "Run", "Sweep", "bench"]
