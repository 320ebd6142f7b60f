"""Backward induction on a lattice, its refinement, and the policy that it finds."""
