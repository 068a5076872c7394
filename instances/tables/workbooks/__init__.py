"""Workbooks. calamine reads the values of xlsx and ods files, and xlrd those of xls files.

calamine takes an error for an empty cell or for 0, and tells nothing of hidden rows, percentages or formulas without a
value. It also fills a rectangle up to the farthest cell. So `xlsx` and `ods` look these things up in the sheet's XML.
"""
