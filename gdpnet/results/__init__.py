"""The result of a solve, and its verification in plain arithmetic."""
