"""How people write dates, units and the direction of a flow."""
