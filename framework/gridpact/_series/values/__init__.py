"""Brings each series onto the case's steps, in its key's unit, and looks it over."""
