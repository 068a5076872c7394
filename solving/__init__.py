"""`solve` and its kin: the table of methods, ties, conflicts, curves, frontiers and `Model`."""
