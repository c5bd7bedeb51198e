"""Operating a saved design on all the data of a case."""
