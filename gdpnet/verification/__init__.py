"""Checking a design by plain arithmetic on the case and the flows."""
