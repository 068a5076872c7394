"""Exact max-min, α* and floors, without the whole Pareto frontier.

A path must beat the best one known, which asks a least amount, its *need*, of each of a few measures (`goal`).
Put any prices on the measures: a path that meets every need is worth at least the needs' price, and the plain
recurrence finds the most that a path through each node can be worth. Nodes that fall short go (`bounds`).
Good prices come from a small game (`prices`) on listed arcs (`network`). What is left is searched path by
path (`labels`), or split in two (`tree`). Floats only guide: every cut is exact or has a safe margin.
"""
