"""Applying techniques after the fact, to the output of another simulator."""
