"""Checkpoints: what is saved of a run, its format, and the check that it is the same run."""
