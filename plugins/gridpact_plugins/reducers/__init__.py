"""Ways to reduce many scenarios to a few."""
