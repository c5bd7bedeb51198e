"""The joint problem, split at what the members trade with the network."""
