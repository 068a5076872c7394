"""Bound propagation: very cheap bounds from one row at a time, for problems with a row for each of many groups.

A *box* gives each of the sorted targets a range of levels. A row's *amount* is the part of it that the targets decide.
`rows` states the problem in these terms. `ranges` bounds one amount in a box and narrows the box, and `variables`
carries those bounds through the rows. `boxes` is a depth-first search with both, and `conflicts` keeps it from
listing ties. `annealing` finds good targets, and `search` gives each of them its turns.
"""
