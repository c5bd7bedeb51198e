"""Chooses a few scenarios that stand for all."""
