"""The versions of gridpact, and of its files. Files of every earlier format must open."""

__version__ = "0.1.0"

CASE_FORMAT = 1
JSON_FORMAT = 1
