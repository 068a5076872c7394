"""Exact max-min, α* and floors, as a resource-constrained longest path.

A path beats the incumbent only if it reaches a *threshold* in each of its `resources` (`incumbent`). There are two
searches for such a path, and `choice` picks one or lets them take turns.

For a few groups (`tree`), Lagrangian multipliers turn the resources into one length, and two passes of the plain
recurrence then remove the nodes that lie on no path long enough (`filtering`). Column generation finds the multipliers
(`multipliers`) on listed arcs (`network`). What is left is searched by labelling (`labels`), or split in two.

For many groups (`boxes`), each target has a range, and one group at a time narrows the ranges.

Floats only guide the search. Every test that drops a path is exact, or allows for its rounding error.
"""
