"""Studies that take many solves, and targets that take none."""
