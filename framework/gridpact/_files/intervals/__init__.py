"""From rows to one value for each interval."""
