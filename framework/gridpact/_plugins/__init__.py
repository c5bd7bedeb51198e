"""The kinds of plugin, and how plugins are found."""
