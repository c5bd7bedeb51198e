"""The case's steps, and where they lie on the calendar."""
