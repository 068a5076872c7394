"""Rows that are not people: averages, totals, and the points that a gradebook lists as possible.

words    whether a cell reads like a label, by the `vocabulary`
columns  which columns hold names, and which cells hold labels
figures  whether a row holds the sum, the mean or an extreme of other rows
rules    which rows are left out, and which are kept but named
notices  what the user is told
"""
