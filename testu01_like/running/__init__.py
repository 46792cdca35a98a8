"""Tests that keep running counts in bounded memory, and can be evaluated at any length."""
