"""Reading and writing tables of agents. Every source takes the same steps, and each step is taken in one place.

1. `reading` tells the format. Its reader (`delimited`, `workbooks`, `frames` or `surveys`) supplies a `Sheet` of cells.
2. `layout` finds the header and the rows of data in it, and makes a `Table`.
3. `selection` keeps the rows that are agents: those that were asked for (`rows`), are no `summaries`, and have values.
4. `numerals` and `labels` read the kept cells, and `table` makes the population.
"""
