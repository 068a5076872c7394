"""The MILP. A `LinearTask` is built whole, as a `Program` for any solver, or solved by `decomposition`.

`rules`, `means` and `extents` help to state the task. `path` and the two assignment models add the moves of a
`Program`, and `handles` its figures. `refine` runs a solver on it, and `native` and `export` hand it to the user.
`routes` and `handover` choose who searches, and `scoring` decides what any of them has proved.
"""

PATH, ASSIGNMENT, ASSIGNMENT_BASIC, BRANCH_AND_PRICE = "path", "assignment", "assignment-basic", "branch-and-price"
WHOLE_FORMULATIONS = (PATH, ASSIGNMENT, ASSIGNMENT_BASIC)
FORMULATIONS = (*WHOLE_FORMULATIONS, BRANCH_AND_PRICE)
