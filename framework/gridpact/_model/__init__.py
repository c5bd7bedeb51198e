"""Stage 3: from components to a Pyomo model, and from that to matrices."""
