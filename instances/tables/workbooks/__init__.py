"""Workbooks. Each format lists the filled cells of a sheet, and `cells` makes a rectangle of them."""
