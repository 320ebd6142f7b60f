"""Workbooks: a module for each family of formats, the limits that they share, and the choice of a sheet."""
