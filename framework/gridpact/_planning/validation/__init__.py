"""Operating a plan on the scenarios that it never saw."""
