"""Cost games: coalitions' costs, splits, and whether a split holds."""
