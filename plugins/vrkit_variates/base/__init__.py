"""The base classes of the built-in variates."""
