"""Money, worked out from a plan without a solver."""
