"""Stage 2: from a case's series to scenarios."""
