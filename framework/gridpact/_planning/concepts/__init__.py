"""Running solution concepts, and the planner that serves them."""
