"""Spreadsheets. A module for each format lists a workbook's sheets, and enters the cells of one in a `SparseSheet`."""
