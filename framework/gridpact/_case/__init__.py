"""Stage 1: from a YAML file to a validated case."""
