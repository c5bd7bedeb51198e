"""The answers of a run as data: their tables, and the files that they are saved in."""
