"""Stage 6: results for people to read."""
