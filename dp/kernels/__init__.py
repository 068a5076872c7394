"""Compiled layers of the recurrence. They use integers only; `grid.ROOM` keeps every sum within 64 bits.

Each kernel is a module with the same three functions. `arcs_of` gathers the arrays that it needs from a graph and its
lines. `forward` and `backward` take those, and fill in a layer.
"""
