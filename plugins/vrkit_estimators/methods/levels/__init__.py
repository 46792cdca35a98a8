"""Multilevel estimation: what levels cost, how calls are shared out, and the telescoping sum."""
