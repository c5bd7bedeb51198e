"""Conversions from weather to power."""
