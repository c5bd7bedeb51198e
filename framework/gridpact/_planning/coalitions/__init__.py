"""One coalition's plan."""
