"""A second formulation of every built-in component, which shares no code or solver with gridpact."""
