"""What the author of a technology sees."""
