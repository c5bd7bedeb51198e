"""From Pyomo blocks to sparse matrices, and the checks on both."""
