"""Place target levels that maximise improvement, fairly.

Names load on first use, so that importing the package, and `fairtargets --help`, is instant.
"""

# This folder is installed as `fairtargets` itself, with the others inside it. Its imports hold there, not in a clone.
# pyright: reportMissingImports=false

from typing import TYPE_CHECKING

import lazy_loader

from .model.version import __version__ as __version__

__all__ = [
    "METHODS", "Allow", "Budget", "Conflict", "Constraint", "ContradictionError", "Curve", "Evaluation", "Frontier",
    "GroupFloor", "GroupImprovers", "InputError", "Learned", "MaxDisparity", "MaxPerTarget", "MinGap", "MinImprovers",
    "MinPerTarget", "Model", "Number", "Objective", "Optima", "Outcome", "Population", "Problem", "Require", "Solution",
    "SolverError", "Status", "Step", "TooLargeError", "UnsupportedError", "curve", "evaluate", "frontier", "learn",
    "optima", "plot", "read", "report", "solve",
]  # fmt: skip

if TYPE_CHECKING:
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
else:
    __getattr__, __dir__, _ = lazy_loader.attach(
        __name__,
        submod_attrs={
            "instances.tables.reading": ["read"],
            "learning.learn": ["Learned", "learn"],
            "model.constraints": [
                *("Allow", "Budget", "Constraint", "GroupFloor", "GroupImprovers", "MaxDisparity"),
                *("MaxPerTarget", "MinGap", "MinImprovers", "MinPerTarget", "Require", "Step"),
            ],
            "model.errors": ["ContradictionError", "InputError", "SolverError", "TooLargeError", "UnsupportedError"],
            "model.exact": ["Number"],
            "model.outcome": ["Outcome"],
            "model.population": ["Population"],
            "model.objectives": ["Objective"],
            "model.problem": ["Problem"],
            "model.solution": ["Conflict", "Solution", "Status"],
            "presentation.pictures.plot": ["plot"],
            "presentation.report.pages": ["report"],
            "solving.curves": ["Curve", "curve"],
            "solving.evaluation": ["Evaluation", "evaluate"],
            "solving.frontiers": ["Frontier", "frontier"],
            "solving.methods": ["METHODS"],
            "solving.modelling": ["Model"],
            "solving.solve": ["Optima", "optima", "solve"],
        },
    )
