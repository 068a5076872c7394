# The public names. Editors and type checkers read this file, and `__init__.py` loads each name from it on first use.
# This folder is installed as `fairtargets` itself, with the others inside it. Its imports hold there, not in a clone.
# pyright: reportMissingImports=false

from .instances.tables.reading import read
from .learning.learn import Learned, learn
from .model.constraints import (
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
from .model.errors import ContradictionError, InputError, SolverError, TooLargeError, UnsupportedError
from .model.exact import Number
from .model.objectives import Objective
from .model.outcome import Outcome
from .model.population import Population
from .model.problem import Problem
from .model.solution import Conflict, Solution, Status
from .presentation.pictures.plot import plot
from .presentation.report.pages import report
from .solving.curves import Curve, curve
from .solving.evaluation import Evaluation, evaluate
from .solving.frontiers import Frontier, frontier
from .solving.methods import METHODS
from .solving.modelling import Model
from .solving.solve import Optima, optima, solve

__version__: str
__all__ = [
    "METHODS", "Allow", "Budget", "Conflict", "Constraint", "ContradictionError", "Curve", "Evaluation", "Frontier",
    "GroupFloor", "GroupImprovers", "InputError", "Learned", "MaxDisparity", "MaxPerTarget", "MinGap", "MinImprovers",
    "MinPerTarget", "Model", "Number", "Objective", "Optima", "Outcome", "Population", "Problem", "Require", "Solution",
    "SolverError", "Status", "Step", "TooLargeError", "UnsupportedError", "curve", "evaluate", "frontier", "learn",
    "optima", "plot", "read", "report", "solve",
]  # fmt: skip
