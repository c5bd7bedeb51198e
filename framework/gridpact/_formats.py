"""The versions of what gridpact reads and writes. Files of every earlier version must open."""

CASE_FORMAT = 1
JSON_FORMAT = 1
