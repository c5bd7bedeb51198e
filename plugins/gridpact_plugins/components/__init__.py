"""Technologies: what a microgrid or the network between microgrids is made of."""
