"""The compiled code. Importing this package imports numba, so the rest of the solver does that late."""
