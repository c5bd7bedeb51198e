"""What the author of a solution concept sees."""
