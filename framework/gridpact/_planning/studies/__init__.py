"""Whole studies: one run, a sweep of many, and the analysis of a case's data."""
