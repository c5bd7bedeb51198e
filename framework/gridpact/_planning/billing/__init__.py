"""From the readings of real days to the members' invoices, without a solver."""
