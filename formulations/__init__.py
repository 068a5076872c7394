"""The MILP. A `LinearTask` is built whole, as a `Program` for any solver, or solved by `decomposition`."""

PATH, ASSIGNMENT, ASSIGNMENT_BASIC, BRANCH_AND_PRICE = "path", "assignment", "assignment-basic", "branch-and-price"
WHOLE_FORMULATIONS = (PATH, ASSIGNMENT, ASSIGNMENT_BASIC)
FORMULATIONS = (*WHOLE_FORMULATIONS, BRANCH_AND_PRICE)
