"""From a table's time columns to moments in UTC."""
