"""Branch and price for the path formulation: a Dantzig-Wolfe decomposition whose columns are whole paths.

`cells`, `rows` and `network` state the problem. `master` is the LP over paths. `pricing` and `sweep` find the best path
under its multipliers. `nodes`, `branching` and `search` are the tree. `propagation` adds cheap bounds for many groups.
Nothing here comes from `dp`.
"""
