"""A programme's kernels: its Bellman step, and the best order in any state."""
