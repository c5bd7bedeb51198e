"""Runs many tasks: on local processes or a cluster, and resumed from disk. It knows no case."""
