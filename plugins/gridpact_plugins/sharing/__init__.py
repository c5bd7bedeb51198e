"""The rules of energy communities, whose members keep their own meters and bills."""
