"""Rows that are not people: averages, totals, extremes, and the points that a gradebook lists as possible.

No one sign proves it, since a student can be called Max or score the mean. `search` weighs several: a label
(`words`, from the `vocabulary`), numbers that sum up other rows (`statistics`), and the layout (`view`). `notices`
tells the user what was found.
"""
