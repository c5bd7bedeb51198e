"""A table, its numbers, and what it states about them."""
