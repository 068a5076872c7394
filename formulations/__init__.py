"""The MILP. A `Specification` is built whole, as a `Program` for any solver, or solved by `decomposition`."""

PATH, ASSIGNMENT, BRANCH_AND_PRICE = "path", "assignment", "branch-and-price"
WHOLE_FORMULATIONS = (PATH, ASSIGNMENT)
FORMULATIONS = (*WHOLE_FORMULATIONS, BRANCH_AND_PRICE)
