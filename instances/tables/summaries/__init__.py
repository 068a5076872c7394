"""Rows that are not people: averages, totals, extremes, and the points that a gradebook lists as possible.

No one sign proves it, since a student can be called Max or score the mean. So several are weighed together.

    view        what the columns of the table hold, and where its blank rows are
    words       whether a cell reads like a label, by the `vocabulary`
    statistics  whether a row's numbers sum up other rows
    marks       which rows are suspected, and which are taken to be people
    signs       what one row shows, as a record of `evidence`, which gives it points
    search      which rows are weighed, and in what order
    notices     what the user is told
"""
