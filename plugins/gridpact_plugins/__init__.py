"""The built-in plugins. Each module is loaded by an entry point, like any other package's."""
