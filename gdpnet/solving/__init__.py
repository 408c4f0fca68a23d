"""Reformulation, the solvers, and the way from a case to a verified result."""
