"""From matrices to a solution and a proven bound. It knows nothing of energy."""
