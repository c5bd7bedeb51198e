"""What components state, and how its expressions are read."""
