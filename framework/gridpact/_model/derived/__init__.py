"""What follows from the stated terms: limits on flows, maxima, plain flows and level yields."""
