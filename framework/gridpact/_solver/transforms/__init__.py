"""Rewrites of the matrices. One that changes rows or columns returns a `Rewrite`."""
