"""Cheap stand-ins for a costly model: how they are learnt, and how their errors are corrected."""
