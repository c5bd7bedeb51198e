"""Drives the stages: plans for coalitions, and runs of solution concepts."""
