"""Turning rows of cells into typed columns: the header, what its names mean, numbers and dates."""
