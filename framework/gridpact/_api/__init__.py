"""The public face: thin functions and classes that join the floors below."""
