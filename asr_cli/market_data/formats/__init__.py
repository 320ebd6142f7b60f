"""Turning bytes into rows of cells: archives, workbooks, JSON, delimited text, code pages and frames."""
