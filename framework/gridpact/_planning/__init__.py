"""Drives the floors below, from a checked case to the answers of a run."""
