"""The search over boxes, for many groups.

A *box* gives each target a range of nodes. The `search` keeps a queue of boxes, and works on the best by `diving`. A
box shrinks by `narrowing` it to where each of the `profiles` can meet its `needs`, and by a `surrogate` constraint on
all of them together. `annealing` finds good incumbents. The modules other than `search` are compiled.
"""
