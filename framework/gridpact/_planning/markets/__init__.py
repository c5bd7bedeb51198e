"""What the joint model's flows and prices say of each member and coalition."""
