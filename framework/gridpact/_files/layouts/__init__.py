"""Where the table is in a file, and which series it holds."""
