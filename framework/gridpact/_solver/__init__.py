"""Stage 4: solving a mixed-integer convex quadratic problem to a proven gap."""
