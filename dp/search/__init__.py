"""Exact max-min, α* and floors, as a resource-constrained longest path.

A path beats the incumbent only if it reaches a *threshold* in each of a few resources (`incumbent`). Lagrangian
multipliers turn the resources into one length, and two passes of the plain recurrence then remove the nodes that
lie on no path long enough (`filtering`). Column generation finds the multipliers (`multipliers`) on listed arcs
(`network`). What is left is searched by a labelling algorithm (`labels`), or split in two (`tree`). Floats only
guide: every cut is exact or has a safe margin.
"""
