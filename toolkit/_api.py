"""Where each public name lives. `fairtargets` loads this on first use."""

from fairtargets.curves import Curve, curve
from fairtargets.formulations.solvers.report import SolverError
from fairtargets.frontiers import Frontier, frontier
from fairtargets.instances import read
from fairtargets.methods import METHODS
from fairtargets.model.constraints import (
    Allow,
    Budget,
    Constraint,
    GroupFloor,
    GroupImprovers,
    MaxDisparity,
    MaxPerTarget,
    MinGap,
    MinImprovers,
    MinPerTarget,
    Require,
    Step,
)
from fairtargets.model.errors import InputError, TooLargeError, UnsupportedError
from fairtargets.model.exact import Number
from fairtargets.model.outcome import Outcome, evaluate
from fairtargets.model.population import Population
from fairtargets.model.problem import Objective, Problem
from fairtargets.model.solution import Conflict, Solution, Status
from fairtargets.modelling import Model
from fairtargets.solving import Optima, optima, solve
