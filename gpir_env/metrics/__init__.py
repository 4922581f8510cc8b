"""Measures of the executed motion."""
