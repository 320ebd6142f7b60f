"""Warnings and refusals about what was read. Nothing here changes a number."""
