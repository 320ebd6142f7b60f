"""The compiled code and its array layouts. Only `layout` may be imported at start-up: the rest needs numba."""
