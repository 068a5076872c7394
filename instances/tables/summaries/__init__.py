"""Rows that are not people: averages, totals, and the points that a gradebook lists as possible. Start at `rules`."""
