"""Running many solves: on local processes or a cluster, and resumed from disk."""
