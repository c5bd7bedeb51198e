"""The `gridpact` command."""
