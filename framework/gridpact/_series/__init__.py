"""From a case's series to scenarios."""
