"""Kinds of data files that are more than an ordinary table."""
