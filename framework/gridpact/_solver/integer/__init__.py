"""Searches among whole numbers."""
