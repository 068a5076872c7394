"""Branch and price for the path formulation: a Dantzig-Wolfe decomposition whose columns are whole paths.

`cells` cuts the levels into nodes, `rows` holds what couples a path's arcs, `master` is the LP over paths,
`pricing` finds the best path under its multipliers, and `search` branches. Nothing here comes from `dp`.
"""
