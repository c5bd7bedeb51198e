"""Calls the components, and builds their Pyomo blocks."""
