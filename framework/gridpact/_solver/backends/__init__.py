"""The solvers that do the arithmetic."""
