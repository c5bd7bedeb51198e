"""Stage 5: typed results and their tables."""
