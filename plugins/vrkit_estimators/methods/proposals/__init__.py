"""Families of proposal for importance sampling, and how each is fitted."""
